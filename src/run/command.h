// The command line of the isobeam program.
#pragma once

// Starts and ends PETSc. Returns the exit status.
int IsoMain(int argc, char **argv);
