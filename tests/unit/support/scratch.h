/* Files for the code under test to read. */
#pragma once

/* The path of a file with this text. It lives in memory until the program ends; the path, for 8 more calls.
 */
const char *scratch_file(const char *text);
