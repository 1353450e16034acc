#include "message.h"

#include "memory.h"
#include "output/json.h"

#include <string.h>

/* clang-format off */
static const char *const gtpv2_names[UINT8_MAX + 1] = {
	[CSIDREG_GTPV2_ECHO_REQUEST]                   = "Echo Request",
	[CSIDREG_GTPV2_ECHO_RESPONSE]                  = "Echo Response",
	[CSIDREG_GTPV2_VERSION_NOT_SUPPORTED]          = "Version Not Supported Indication",
	[CSIDREG_GTPV2_CREATE_SESSION_REQUEST]         = "Create Session Request",
	[CSIDREG_GTPV2_CREATE_SESSION_RESPONSE]        = "Create Session Response",
	[CSIDREG_GTPV2_MODIFY_BEARER_REQUEST]          = "Modify Bearer Request",
	[CSIDREG_GTPV2_MODIFY_BEARER_RESPONSE]         = "Modify Bearer Response",
	[CSIDREG_GTPV2_DELETE_SESSION_REQUEST]         = "Delete Session Request",
	[CSIDREG_GTPV2_DELETE_SESSION_RESPONSE]        = "Delete Session Response",
	[CSIDREG_GTPV2_CREATE_BEARER_REQUEST]          = "Create Bearer Request",
	[CSIDREG_GTPV2_CREATE_BEARER_RESPONSE]         = "Create Bearer Response",
	[CSIDREG_GTPV2_UPDATE_BEARER_REQUEST]          = "Update Bearer Request",
	[CSIDREG_GTPV2_UPDATE_BEARER_RESPONSE]         = "Update Bearer Response",
	[CSIDREG_GTPV2_DELETE_BEARER_REQUEST]          = "Delete Bearer Request",
	[CSIDREG_GTPV2_DELETE_BEARER_RESPONSE]         = "Delete Bearer Response",
	[CSIDREG_GTPV2_DELETE_SET_REQUEST]             = "Delete PDN Connection Set Request",
	[CSIDREG_GTPV2_DELETE_SET_RESPONSE]            = "Delete PDN Connection Set Response",
	[CSIDREG_GTPV2_PGW_RESTART_NOTIFICATION]       = "PGW Restart Notification",
	[CSIDREG_GTPV2_PGW_RESTART_ACKNOWLEDGE]        = "PGW Restart Notification Acknowledge",
	[CSIDREG_GTPV2_UPDATE_SET_REQUEST]             = "Update PDN Connection Set Request",
	[CSIDREG_GTPV2_UPDATE_SET_RESPONSE]            = "Update PDN Connection Set Response",
	[CSIDREG_GTPV2_MODIFY_ACCESS_BEARERS_REQUEST]  = "Modify Access Bearers Request",
	[CSIDREG_GTPV2_MODIFY_ACCESS_BEARERS_RESPONSE] = "Modify Access Bearers Response",
};

static const char *const pfcp_names[UINT8_MAX + 1] = {
	[CSIDREG_PFCP_HEARTBEAT_REQUEST]               = "Heartbeat Request",
	[CSIDREG_PFCP_HEARTBEAT_RESPONSE]              = "Heartbeat Response",
	[CSIDREG_PFCP_ASSOCIATION_SETUP_REQUEST]       = "Association Setup Request",
	[CSIDREG_PFCP_ASSOCIATION_SETUP_RESPONSE]      = "Association Setup Response",
	[CSIDREG_PFCP_ASSOCIATION_RELEASE_REQUEST]     = "Association Release Request",
	[CSIDREG_PFCP_ASSOCIATION_RELEASE_RESPONSE]    = "Association Release Response",
	[CSIDREG_PFCP_VERSION_NOT_SUPPORTED]           = "Version Not Supported Response",
	[CSIDREG_PFCP_SET_DELETION_REQUEST]            = "Session Set Deletion Request",
	[CSIDREG_PFCP_SET_DELETION_RESPONSE]           = "Session Set Deletion Response",
	[CSIDREG_PFCP_ESTABLISHMENT_REQUEST]           = "Session Establishment Request",
	[CSIDREG_PFCP_ESTABLISHMENT_RESPONSE]          = "Session Establishment Response",
	[CSIDREG_PFCP_MODIFICATION_REQUEST]            = "Session Modification Request",
	[CSIDREG_PFCP_MODIFICATION_RESPONSE]           = "Session Modification Response",
	[CSIDREG_PFCP_DELETION_REQUEST]                = "Session Deletion Request",
	[CSIDREG_PFCP_DELETION_RESPONSE]               = "Session Deletion Response",
	[CSIDREG_PFCP_REPORT_REQUEST]                  = "Session Report Request",
	[CSIDREG_PFCP_REPORT_RESPONSE]                 = "Session Report Response",
};

static const char *const pmip_names[UINT8_MAX + 1] = {
	[CSIDREG_PMIP_BINDING_UPDATE]                  = "Proxy Binding Update",
	[CSIDREG_PMIP_BINDING_ACKNOWLEDGEMENT]         = "Proxy Binding Acknowledgement",
	[CSIDREG_PMIP_HEARTBEAT]                       = "Heartbeat",
	[CSIDREG_PMIP_REVOCATION]                      = "Binding Revocation Indication",
};
/* clang-format on */

static const char *message_name(const struct csidreg_message *message)
{
	if (message->protocol == CSIDREG_GTPV2)
		return gtpv2_names[message->type];
	if (message->protocol == CSIDREG_PFCP)
		return pfcp_names[message->type];
	if (message->type == CSIDREG_PMIP_REVOCATION && message->response)
		return "Binding Revocation Acknowledgement";
	return pmip_names[message->type];
}

void print_heading(const struct csidreg_message *message)
{
	const char *name = message_name(message);

	if (message->defect == CSIDREG_DEFECT_HEADER || message->defect == CSIDREG_DEFECT_VERSION)
		print_field("Message", "unreadable");
	else
		print_field("Message", "%s (%u), sequence %u", name ? name : "another type",
			    message->type, message->sequence);
}

void append_fqcsid(const struct csidreg_fqcsid *fqcsid, json_t *sets, json_t *clear)
{
	if (fqcsid->form == CSIDREG_FQCSID_REMOVE_ALL)
		json_array_append_new(clear, json_string("all"));
	if (fqcsid->form == CSIDREG_FQCSID_REMOVE)
		json_array_append_new(clear,
				      json_string(csidreg_node_type_name(fqcsid->node_type)));
	for (size_t i = 0; fqcsid->form == CSIDREG_FQCSID_SETS && i < fqcsid->count; i++) {
		const struct csidreg_key key = csidreg_fqcsid_key(fqcsid, i);

		json_array_append_new(sets, key_json(&key));
	}
}

void print_texts(const char *label, const json_t *texts)
{
	char *line = allocate(json_array_size(texts) * CSIDREG_KEY_TEXT_SIZE + 1);
	char *end = line;

	for (size_t i = 0; i < json_array_size(texts); i++)
		end = stpcpy(stpcpy(end, i ? " " : ""),
			     json_string_value(json_array_get(texts, i)));
	if (*line)
		print_field(label, "%s", line);
	free(line);
}
