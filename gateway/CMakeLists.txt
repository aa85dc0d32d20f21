# Everything but main() is a library, so that unit tests can link it.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS */*.c)
list(FILTER sources EXCLUDE REGEX "/gateway/main\\.c$")
add_library(gateway STATIC ${sources})
target_include_directories(gateway PUBLIC .)
target_link_libraries(gateway
  PUBLIC esrp webrtc ecrf-client ecall schemas net base
  PUBLIC PkgConfig::amr PkgConfig::curl PkgConfig::openssl PkgConfig::rem PkgConfig::sqlite PkgConfig::uv PkgConfig::websockets
         PkgConfig::argon2 PkgConfig::opus PkgConfig::yaml PkgConfig::speexdsp gsm::gsm m ${CMAKE_DL_LIBS})
target_include_directories(gateway PRIVATE ${sndfile_INCLUDE_DIRS})

add_executable(ng112 main.c)
target_link_libraries(ng112 PRIVATE gateway)
set_target_properties(ng112 PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
install(TARGETS ng112)
