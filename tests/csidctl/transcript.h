/* Tests that read like a terminal. */
#ifndef TEST_TRANSCRIPT_H
#define TEST_TRANSCRIPT_H

#include "support/fixture.h"
#include "support/process.h"

/*
 * Runs each line that starts with "$ " in a shell, in the test's directory and with our programs
 * on the PATH. The lines below it are what it must print, standard error included, and then
 * "[N]" if its exit status is not 0. In them, "..." stands for any text within a line.
 */
void transcript(const char *text);

/* Suite fixture: a registry for 1,000 connections. */
void small_registry(void);

#endif
