add_executable(modem-bench modem_bench.c modem_call.c modem_cost.c)
target_link_libraries(modem-bench PRIVATE gateway Threads::Threads)
set_target_properties(modem-bench PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

add_executable(lookup-bench lookup_bench.c lookup_maps.c)
target_link_libraries(lookup-bench PRIVATE gateway PkgConfig::geos)
set_target_properties(lookup-bench PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

add_custom_target(benchmarks DEPENDS modem-bench lookup-bench)
