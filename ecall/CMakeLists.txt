add_library(ecall INTERFACE)
target_include_directories(ecall INTERFACE include)
