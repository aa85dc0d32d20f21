ng112_library(ecall)
target_link_libraries(ecall PUBLIC base PRIVATE asn1)

# The script runs in every build, and leaves a whole table untouched.
set(manufacturers ${CMAKE_CURRENT_BINARY_DIR}/manufacturers)
add_custom_target(vin-manufacturers
  COMMAND ${PROJECT_SOURCE_DIR}/scripts/vin-manufacturers ${manufacturers}
  BYPRODUCTS ${manufacturers}/table.c
  COMMENT "Checking the table of vehicle manufacturers"
  VERBATIM)
add_dependencies(ecall vin-manufacturers)
target_sources(ecall PRIVATE ${manufacturers}/table.c)
install(FILES ${manufacturers}/LICENSE.universal-vin-decoder TYPE DOC OPTIONAL)
