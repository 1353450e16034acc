# The short forms. tools/prove runs the same programs at length; docs/guarantees.md explains them.
set(storm storm/course.c storm/ledger.c storm/worker.c)
csidreg_test(faults faults.c imports.c)
target_compile_definitions(test_faults PRIVATE LIBRARY="$<TARGET_FILE:csidreg_internal>")
target_link_libraries(test_faults PRIVATE csidreg_upkeep)
target_link_options(test_faults PRIVATE -Wl,--wrap=clock_gettime)
csidreg_test(storm storm.c ${storm})
csidreg_test(threads no_runner.c threads.c ${storm})
target_link_libraries(test_threads PRIVATE csidreg_upkeep)
set_tests_properties(threads PROPERTIES LABELS threads)
add_dependencies(test_faults csidregd)
add_dependencies(test_storm csidregd)

add_library(proof_trial OBJECT trial/actor.c trial/audit.c trial/chance.c trial/history.c
	trial/linearize.c trial/model.c trial/scripts.c trial/world.c)
target_link_libraries(proof_trial PUBLIC test_support csidreg_upkeep)
target_link_options(proof_trial INTERFACE
	-Wl,--wrap=clock_gettime,--wrap=time,--wrap=arc4random_buf)

csidreg_test(instructions instructions.c tracee.c)
target_link_libraries(test_instructions PRIVATE proof_trial)
target_link_options(test_instructions PRIVATE -Wl,-z,now)

# The core and the janitor once more, with the scheduler's hook. They are linked ahead of the others.
function(list_sources variable target pattern)
	get_target_property(directory ${target} SOURCE_DIR)
	get_target_property(sources ${target} SOURCES)
	list(FILTER sources INCLUDE REGEX ${pattern})
	list(TRANSFORM sources PREPEND ${directory}/)
	set(${variable} ${sources} PARENT_SCOPE)
endfunction()

list_sources(core csidreg_objects "^(segment|table|connections|deletion|upkeep)/")
list_sources(janitor csidreg_upkeep "^upkeep/janitor/")
add_library(proof_scheduled OBJECT ${core} ${janitor})
target_link_libraries(proof_scheduled PRIVATE csidreg_internal)
target_compile_definitions(proof_scheduled PUBLIC CSIDREG_SCHEDULED
	PRIVATE $<TARGET_PROPERTY:csidreg_objects,COMPILE_DEFINITIONS>)

csidreg_test(interleavings interleavings.c scheduler.c)
target_link_libraries(test_interleavings PRIVATE proof_scheduled proof_trial)
target_link_options(test_interleavings PRIVATE
	-Wl,--wrap=mmap,--wrap=doorbell_ring,--wrap=doorbell_answer,--wrap=doorbell_let_go)
