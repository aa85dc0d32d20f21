/* The journal's folder. */
#pragma once

#include "base/problem.h"

#define JOURNAL_FILE "journal.db"

/* Makes the folder if need be, and keeps other gateways out until the descriptor is closed. */
int files_lock(int *descriptorp, const char *directory, struct problem *problem);

/* Sees to it that the database file exists, and that only this user can read it. */
int files_create(int directory, struct problem *problem);

/* Renames a damaged database to make way for a new one. `outcome` gives the new name, or why not. */
int files_set_aside(int directory, struct problem *outcome);
