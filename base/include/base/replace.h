/* Writes a whole file so that a crash leaves the old one or the new one, never a part. */
#pragma once

#include <sys/types.h>

/*
 * Waits for the disk. `text` gets a line end. A file that exists keeps its mode and, where we may, its owner;
 * a new one gets `mode`. Only one may write a file at a time.
 */
int file_replace(const char *path, const char *text, mode_t mode);
