ng112_library(base)
target_link_libraries(base PUBLIC PkgConfig::re PkgConfig::jansson PkgConfig::xml Threads::Threads m)
