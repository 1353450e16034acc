#include "transcript.h"

#include <stdlib.h>

TestSuite(usage, .fini = fixture_end);

Test(usage, mistakes_exit_2_before_any_registry_is_needed)
{
	transcript("$ csidctl frobnicate\n"
		   "csidctl: \"frobnicate\" is no command; csidctl --help lists them\n"
		   "[2]\n"
		   "$ csidctl get 1 --yes\n"
		   "csidctl: --yes is no option here; see csidctl get --help\n"
		   "[2]\n"
		   "$ csidctl get\n"
		   "csidctl: get needs more arguments\n"
		   "Usage: csidctl get ID\n"
		   "[2]\n"
		   "$ csidctl get 1 2\n"
		   "csidctl: \"2\" is one argument too many\n"
		   "Usage: csidctl get ID\n"
		   "[2]\n"
		   "$ csidctl add 1 --owner\n"
		   "csidctl: --owner takes NAME\n"
		   "[2]\n"
		   "$ csidctl add 1 --owner a --owner b\n"
		   "csidctl: --owner may be given only once\n"
		   "[2]\n"
		   "$ csidctl release\n"
		   "csidctl: release needs --owner NAME\n"
		   "[2]\n"
		   "$ csidctl members mme/192.0.2.1/65536\n"
		   "csidctl: ... \"65536\" is no CSID; use 0 to 65535...\n"
		   "[2]\n"
		   "$ csidctl update 1 --clear sgw@192.0.2.1\n"
		   "csidctl: cannot clear \"sgw@192.0.2.1\"; ...\n"
		   "[2]\n"
		   "$ csidctl grow 1e6\n"
		   "csidctl: \"1e6\" is no capacity; ...\n"
		   "[2]\n"
		   "$ CSIDREG_ROLE=any csidctl sets\n"
		   "csidctl: $CSIDREG_ROLE: \"any\" is no role; ...\n"
		   "[2]\n"
		   "$ csidctl $'\\e[2J\\xff'\n"
		   "csidctl: \"\\x1b[2J\\xff\" is no command...\n"
		   "[2]\n");
}

Test(usage, a_missing_or_foreign_registry_exits_3)
{
	transcript("$ csidctl\n"
		   "csidctl: .../registry...\n"
		   "[3]\n"
		   "$ csidctl delete-set mme/192.0.2.1/7 --yes --registry nothing\n"
		   "csidctl: ...nothing...\n"
		   "[3]\n"
		   "$ seq 10000 > foreign; csidctl --registry foreign check\n"
		   "csidctl: ...foreign...\n"
		   "[3]\n");
}

Test(usage, every_command_has_help_an_example_and_a_place_in_the_manual)
{
	transcript(
		"$ csidctl --version\n"
		"csidctl 1...\n"
		"$ csidctl --help | sed -n '/^Commands/,/^$/s/^  \\([a-z-]*\\) .*/\\1/p' > "
		"commands\n"
		"$ grep -cxE 'status|delete-set|snapshot' commands\n"
		"3\n"
		"$ for c in $(<commands); do csidctl $c --help > $c.help; done; csidctl -h > all\n"
		"$ for c in $(<commands); do tail -n+2 $c.help | grep -q \"^  csidctl.* $c\" || "
		"echo $c; done\n"
		"$ awk 'length > 80' all *.help\n");
	/* With no registry here, all that an example can get wrong is its usage. */
	transcript("$ for c in *.help; do (eval \"$(sed '1,/^Example/d; s/ > .*//' $c)\") &> said; "
		   "[ $? != 2 ] || cat said; done\n");
	setenv("MANUAL", SOURCE_DIR "/docs/man/csidctl.1.scd", 1);
	transcript(
		"$ for c in $(<commands); do grep -q \"^\\*$c\\*\" \"$MANUAL\" || echo $c; done\n"
		"$ for o in $(grep -ho '^  --[a-z-]*' *.help); do grep -qe $o \"$MANUAL\" || echo "
		"$o; done\n");
}

Test(usage, output_that_is_lost_is_a_failure, .init = small_registry)
{
	transcript("$ csidctl --role pgw add 1; csidctl export > /dev/full\n"
		   "csidctl: cannot write to standard output: No space left on device\n"
		   "[1]\n"
		   "$ csidctl --role pgw add 2 --json >&-\n"
		   "csidctl: cannot write to standard output: Bad file descriptor\n"
		   "[1]\n");
	assert_sound();
}

Test(usage, the_shell_completes_commands_options_and_names, .init = small_registry)
{
	const char script[] = "source " SOURCE_DIR "/tools/packaging/csidctl.bash\n"
			      "COMP_WORDBREAKS=' :=' COMP_LINE=$1 COMP_POINT=${#1}\n"
			      "_csidctl csidctl; echo \"${COMPREPLY[@]}\"\n";

	write_file(scratch_path("tab"), script, sizeof script - 1);
	transcript("$ csidctl --role pgw add 1 mme/2001:db8::1/7 --owner worker-1\n"
		   "$ bash tab 'csidctl --role pgw --json del'\n"
		   "delete-set\n"
		   "$ bash tab 'csidctl delete-set --dr'\n"
		   "--dry-run\n"
		   "$ bash tab 'csidctl --role=e'\n"
		   "epdg\n"
		   "$ bash tab 'csidctl release --owner '\n"
		   "worker-1\n"
		   "$ bash tab 'csidctl members mme/2001:d'\n"
		   "db8::1/7\n");
}
