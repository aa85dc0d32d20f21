/* The only threads that touch the disk. Each takes the spool. */
#pragma once

#include "journal/disk/database.h"
#include "journal/spool.h"

void *run_writer(void *spool);
void *run_reader(void *spool);
void *run_checkpointer(void *spool);
