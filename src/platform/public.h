/* The public header, with its functions exported. All other symbols are hidden. */
#ifndef HBST_PLATFORM_PUBLIC_H
#define HBST_PLATFORM_PUBLIC_H

#pragma GCC visibility push(default)
#include <hbst.h>
#pragma GCC visibility pop

#endif
