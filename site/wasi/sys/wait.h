/* CaDiCaL includes this. What it wants from it is in no_processes.h. */
