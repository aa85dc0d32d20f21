add_library(esrp INTERFACE)
target_include_directories(esrp INTERFACE include)
