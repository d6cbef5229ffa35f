/* The changes to the VEVENTs of one UID that make them read as another appointment. */
#ifndef ICAL_FILE_PATCH_H
#define ICAL_FILE_PATCH_H

#include "ical/file/group.h"

/* Text in the place of `old`, which is a part of the file and may be empty. */
typedef struct {
    Bytes old;
    Bytes text;
} Splice;

typedef struct {
    LIST(Splice) splices;
    ZoneNeeds needs; /* whose pool owns the splices too */
} Patch;

/* Adds the splices that make a group read as `after`; NULL removes it. Lines are written in `style`. */
void patch_group(const Context *context, const FileIndex *file_index, const UidGroup *group, const Appointment *after,
                 const LineOutput *style, Patch *patch);
/* Adds the splice for an appointment that the file does not have. */
void patch_add(const Context *context, const FileIndex *file_index, const Appointment *appointment,
               const LineOutput *style, Patch *patch);

#endif
