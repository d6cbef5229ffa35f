/* A simulated device that holds the items of one resource, and edits them through the bridge. */
#ifndef TESTS_BRIDGE_DEVICE_H
#define TESTS_BRIDGE_DEVICE_H

#include "bridge/bridge.h"
#include "support/lossy_client.h"
#include "support/testing.h"

#define TEST_USER "me@example.org"

typedef struct {
    Fixture *fixture;
    Context context; /* for TEST_USER in Berlin */
    LossyClient client;
    PhoneView view;
    Bytes ical;
    PhoneItemList items;
} TestDevice;

/* Makes a device of this DeviceType, in Berlin, that has been sent the items of `ical`. */
TestDevice test_device(Fixture *fixture, Pool *pool, const char *type, EasVersion version, const char *ical);

/* What the device would upload of an item that nobody has touched. */
WbxmlNode *test_device_echo(const TestDevice *device, size_t index);
/* Uploads an edited echo of an item, and returns the result of its last command. Fails the test if one is refused. */
BridgeResult test_device_upload(const TestDevice *device, size_t index, const WbxmlNode *edited);

/* Reads the one appointment of a resource, in the device's zone. */
const Appointment *test_device_read(const TestDevice *device, Bytes ical);

/* Sets in `parent` the elements that `notation` has, as in eas/notation.h. Empty ones are removed. */
void test_device_edit(const TestDevice *device, WbxmlNode *parent, const char *notation);

/* The unfolded lines that went and came, as "-SUMMARY:Old|+SUMMARY:New". Time stamps and sequence numbers are left out.
 */
const char *lines_changed(Pool *pool, Bytes before, Bytes after);

#endif
