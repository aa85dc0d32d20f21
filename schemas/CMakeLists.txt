# Compiles the SQL files in, so that the program needs nothing beside it.
file(GLOB migration_files CONFIGURE_DEPENDS sql/*.sql)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${migration_files})
list(LENGTH migration_files migration_count)

set(migrations "")
foreach(path ${migration_files})
  file(READ ${path} hex HEX)
  string(REGEX REPLACE "(..)" "\\\\x\\1" escaped ${hex})
  string(APPEND migrations "    \"${escaped}\",\n")
endforeach()

file(CONFIGURE OUTPUT sql.c CONTENT [[
#include "schemas/sql.h"

const char *const sql_migrations[] = {
@migrations@};
const int sql_migration_count = @migration_count@;
]] @ONLY)

add_library(schemas STATIC ${CMAKE_CURRENT_BINARY_DIR}/sql.c)
target_include_directories(schemas PUBLIC include)
