add_library(ecrf-client INTERFACE)
target_include_directories(ecrf-client INTERFACE include)
