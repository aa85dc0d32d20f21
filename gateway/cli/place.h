/* The ways in which a place is given to a command. */
#pragma once

#include "ecrf/location.h"

/* From a PIDF-LO file, or "-". Returns an enum cli_status, after printing the cause of a failure. */
int cli_read_pidf(struct location **locationp, const char *path);

/* From LAT,LON; also with a semicolon or blanks between, and then with decimal commas too. */
int cli_parse_point(struct location **locationp, const char *text, struct problem *problem);

/* Returns an enum cli_status. */
typedef int(cli_point_h)(const struct location *point, void *arg);

/*
 * Hands over the point on each line of standard input as it comes, and flushes standard output before it
 * waits for more, which it does in libre's loop. Names a bad line, goes on, and then fails.
 */
int cli_read_points(cli_point_h *pointh, void *arg);
