/* The only threads that touch the disk. Each takes the spool. */
#pragma once

#include "journal/disk/database.h"
#include "journal/spool.h"

void *run_writer(void *arg);
void *run_reader(void *arg);
void *run_checkpointer(void *arg);
