/* A stored state is the magic, the format's version, the members of ItemState in their order, and the SHA-256 of all
 * that. Numbers are little-endian, and each text or blob has its size before it. */
#include "api/handles/item_state.h"

#include "ical/ical.h"
#include "wbxml/wbxml.h"

static const char MAGIC[] = "eascal item";
enum { STATE_VERSION = 1, DIGEST_SIZE = 32 };

Bytes item_state_base(const Context *context, const Appointment *appointment)
{
    Context fixed = *context;
    fixed.diag = &(Diagnostics){0};
    fixed.now = timing_start(&appointment->master.timing);
    GString *out = pool_adopt_string(context->pool, g_string_new(NULL));
    IcalWriter *writer = ical_writer_new(&fixed, NULL);
    ical_writer_add(writer, &fixed, appointment);
    ical_writer_finish(writer, out);
    return bytes_of_string(out);
}

static Bytes digest_of(Bytes bytes, uint8_t digest[static DIGEST_SIZE])
{
    g_autoptr(GChecksum) checksum = g_checksum_new(G_CHECKSUM_SHA256);
    g_checksum_update(checksum, bytes.data, (gssize)bytes.size);
    g_checksum_get_digest(checksum, digest, &(gsize){DIGEST_SIZE});
    return (Bytes){digest, DIGEST_SIZE};
}

static void write_sized(GString *out, Bytes bytes)
{
    bytes_write_u64(out, bytes.size);
    bytes_write(out, bytes);
}

static Bytes read_sized(ByteReader *reader)
{
    return bytes_read(reader, bytes_read_u64(reader));
}

GString *item_state_pack(const ItemState *state)
{
    g_autoptr(GString) held = g_string_new(NULL);
    if (state->held)
        wbxml_write(held, state->held);
    GString *out = g_string_new(MAGIC);
    bytes_write_u8(out, STATE_VERSION);
    bytes_write_u8(out, (uint8_t)state->version);
    bytes_write_u8(out, state->is_diverged);
    bytes_write_u32(out, (uint32_t)state->index);
    bytes_write_u64(out, (uint64_t)state->horizon.utc);
    write_sized(out, bytes_of_text(state->uid));
    write_sized(out, bytes_of_text(state->reference ? state->reference : ""));
    write_sized(out, state->base);
    write_sized(out, state->sent);
    write_sized(out, bytes_of_string(held));
    bytes_write(out, digest_of(bytes_of_string(out), (uint8_t[DIGEST_SIZE]){0}));
    return out;
}

static const char *read_text(Pool *pool, ByteReader *reader)
{
    Bytes text = read_sized(reader);
    return text.size ? pool_memdup(pool, text.data, text.size) : NULL;
}

static bool read_members(Pool *pool, ByteReader *reader, ItemState *state)
{
    *state = (ItemState){.version = bytes_read_u8(reader)};
    state->is_diverged = bytes_read_u8(reader);
    state->index = bytes_read_u32(reader);
    state->horizon.utc = (int64_t)bytes_read_u64(reader);
    state->uid = read_text(pool, reader);
    state->reference = read_text(pool, reader);
    state->base = read_sized(reader);
    state->sent = read_sized(reader);
    Bytes held = read_sized(reader);
    Bytes signed_part = {reader->bytes.data, reader->at};
    return bytes_equal(bytes_read(reader, DIGEST_SIZE), digest_of(signed_part, (uint8_t[DIGEST_SIZE]){0})) &&
           !reader->overrun && state->uid && (!held.size || wbxml_read(pool, &(Diagnostics){0}, held, &state->held));
}

bool item_state_unpack(const Context *context, Bytes packed, ItemState *state)
{
    ByteReader reader = {.bytes = packed};
    if (!bytes_equal(bytes_read(&reader, strlen(MAGIC)), bytes_of_text(MAGIC)))
        return diag_error(context->diag, "this is not the state of an item");
    unsigned version = bytes_read_u8(&reader);
    if (version > STATE_VERSION)
        return diag_error(context->diag, "the item's state has version %u, which needs a later eascal", version);
    return read_members(context->pool, &reader, state) || diag_error(context->diag, "the item's state is damaged");
}
