#include "kernel.h"
const Kernel SMOOTHING[] = {{NULL}};
