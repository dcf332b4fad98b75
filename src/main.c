#include "run/command.h"

int main(int argc, char **argv) { return IsoMain(argc, argv); }
