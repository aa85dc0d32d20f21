ng112_library(ecrf-client)
target_link_libraries(ecrf-client PUBLIC net base PRIVATE PkgConfig::geos)
target_compile_definitions(ecrf-client PRIVATE GEOS_USE_ONLY_R_API)
