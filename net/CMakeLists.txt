ng112_library(net)
target_link_libraries(net PUBLIC base PkgConfig::openssl PRIVATE PkgConfig::curl)
