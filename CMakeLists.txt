cmake_minimum_required(VERSION 3.20)
project(ng112 VERSION 0.1.0 LANGUAGES C)

option(NG112_TESTS "Build the unit tests and benchmarks" OFF)
option(NG112_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)

include(GNUInstallDirs)
include(cmake/Toolchain.cmake)
include(cmake/Dependencies.cmake)
include(cmake/Library.cmake)

add_subdirectory(base)
add_subdirectory(net)
add_subdirectory(asn1)
add_subdirectory(ecall)
add_subdirectory(ecrf-client)
add_subdirectory(esrp)
add_subdirectory(schemas)
add_subdirectory(gateway)

if(NG112_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
