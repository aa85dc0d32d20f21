add_executable(modem-bench modem_bench.c modem_call.c modem_cost.c)
target_link_libraries(modem-bench PRIVATE gateway Threads::Threads)
set_target_properties(modem-bench PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
