// NEST's headers include libltdl's, but a module needs only this opaque type from it.
// The folder is searched last, so an installed libltdl takes precedence.
#pragma once

typedef struct lt__handle* lt_dlhandle;
