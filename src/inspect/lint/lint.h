/* The rules that need more than the ActiveSync codec: those for iCalendar, and those from a client's profile. */
#ifndef INSPECT_LINT_LINT_H
#define INSPECT_LINT_LINT_H

#include "inspect/capture.h"

/* Appends the findings for iCalendar, or a mail that has some. `device` and `version` are those of the phone that is to
 * get its events; the version may be EAS_UNKNOWN. */
void inspect_lint_calendar(const Context *context, Bytes file, const DeviceProfile *device, EasVersion version,
                           LintFindings *findings);
/* Appends what a client would misread in a server's document, and removes the findings that are about other clients. */
void inspect_lint_for_device(const Context *context, const WbxmlNode *root, const DeviceProfile *device,
                             EasVersion version, LintFindings *findings);

#endif
