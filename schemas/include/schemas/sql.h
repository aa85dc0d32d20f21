/* The files of schemas/sql, compiled in. */
#pragma once

/* Element n takes the journal from version n to n + 1. */
extern const char *const sql_migrations[];
extern const int sql_migration_count;
