csidreg_test(procedures associations.c bad_messages.c endings.c identity.c motion.c sending.c
	mme.c non_3gpp.c notice.c pgw.c pmip.c receive.c restart.c
	samples.c set_deletion.c sgw.c split.c scene.c ../wire/packets.c)

# The C blocks of the lower API's guide: the first is a header, and the others are its source.
set(guide ${PROJECT_SOURCE_DIR}/docs/lower-api.md)
add_custom_command(OUTPUT failover.h failover.c
	COMMAND awk -f ${CMAKE_CURRENT_SOURCE_DIR}/guide.awk ${guide}
	DEPENDS guide.awk ${guide} VERBATIM)
add_library(guide_code OBJECT failover.c)
target_include_directories(guide_code PUBLIC ${PROJECT_SOURCE_DIR}/include ${CMAKE_CURRENT_BINARY_DIR})
csidreg_warnings(guide_code)

csidreg_test(guide guide.c scene.c ../wire/packets.c)
target_link_libraries(test_guide PRIVATE guide_code)
