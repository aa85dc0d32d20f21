# Each <folder>/**/test_*.c is one cmocka program. It sees the private headers of the folder that it tests.
pkg_check_modules(cmocka REQUIRED IMPORTED_TARGET cmocka)

file(GLOB support_sources CONFIGURE_DEPENDS support/*.c)
add_library(test-support STATIC ${support_sources})
target_include_directories(test-support PUBLIC .)
target_compile_definitions(test-support PRIVATE PROJECT_DIR="${PROJECT_SOURCE_DIR}")
target_link_libraries(test-support PUBLIC base PkgConfig::cmocka)

file(GLOB_RECURSE programs CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} test_*.c)
foreach(source ${programs})
  string(REGEX MATCH "^[^/]+" folder ${source})
  string(REGEX REPLACE "\\.c$" "" name ${source})
  string(REPLACE "/" "." name ${name})
  add_executable(${name} ${source})
  target_include_directories(${name} PRIVATE ${PROJECT_SOURCE_DIR}/${folder})
  target_link_libraries(${name} PRIVATE ${folder} test-support)
  add_test(NAME ${name} COMMAND ${name})
  set_tests_properties(${name} PROPERTIES TIMEOUT 120)
endforeach()
target_link_libraries(ecrf-client.test_lookup PRIVATE PkgConfig::geos) # checks the index against plain GEOS
target_link_libraries(ecrf-client.test_contour PRIVATE PkgConfig::geos)
