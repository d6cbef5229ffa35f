/* The attributes of a TNEF stream (MS-OXTNEF 2.1.3.2 and 2.1.3.3). Most are older forms of properties. */
#include "outlook/tnef/decode.h"

#include "base/bounds.h"
#include "outlook/map/people.h"
#include "outlook/tnef.h"

#define SIGNATURE "\x78\x9F\x3E\x22"

enum { HEADER_SIZE = 6, LEVEL_MESSAGE = 1, LEVEL_ATTACHMENT = 2 };

/* The low half of an attribute's tag. The high half is a type, on which writers disagree. */
enum {
    ATT_OWNER = 0x0000,
    ATT_SENT_FOR = 0x0001,
    ATT_DATE_START = 0x0006,
    ATT_DATE_END = 0x0007,
    ATT_AID_OWNER = 0x0008,
    ATT_REQUEST_RES = 0x0009,
    ATT_FROM = 0x8000,
    ATT_SUBJECT = 0x8004,
    ATT_MESSAGE_CLASS = 0x8008,
    ATT_BODY = 0x800C,
    ATT_PRIORITY = 0x800D,
    ATT_ATTACH_DATA = 0x800F,
    ATT_ATTACH_TITLE = 0x8010,
    ATT_ATTACH_REND_DATA = 0x9002,
    ATT_MSG_PROPS = 0x9003,
    ATT_RECIP_TABLE = 0x9004,
    ATT_ATTACHMENT = 0x9005,
    ATT_OEM_CODEPAGE = 0x9007,
};

typedef struct {
    TnefStream stream;
    Bag *message;
    Bag *attachment;  /* the one being read; NULL before the first */
    Bytes owner;      /* attOwner, whose meaning depends on the message's class */
    Bytes start, end; /* attDateStart and attDateEnd */
} Decoder;

bool tnef_has_signature(Bytes file)
{
    return bytes_start_with(file, SIGNATURE);
}

/* Attributes and lists come in any order, and where both state something, the list counts. */
static void set_default(Bag *bag, PropertyId id, Value value)
{
    if (!bag_find(bag, id))
        bag_set(bag, id, value);
}

static const char *modern_class(const char *name)
{
    static const char old_prefix[] = "Microsoft Mail v3.0 ";
    static const struct {
        const char *old, *modern;
    } classes[] = {
        {"IPM.Microsoft Schedule.MtgReq", "IPM.Schedule.Meeting.Request"},
        {"IPM.Microsoft Schedule.MtgRespP", "IPM.Schedule.Meeting.Resp.Pos"},
        {"IPM.Microsoft Schedule.MtgRespN", "IPM.Schedule.Meeting.Resp.Neg"},
        {"IPM.Microsoft Schedule.MtgRespA", "IPM.Schedule.Meeting.Resp.Tent"},
        {"IPM.Microsoft Schedule.MtgCncl", "IPM.Schedule.Meeting.Canceled"},
        {"IPM.Microsoft Mail.Note", "IPM.Note"},
    };
    name += g_str_has_prefix(name, old_prefix) ? strlen(old_prefix) : 0;
    for (size_t i = 0; i < G_N_ELEMENTS(classes); i++)
        if (g_ascii_strcasecmp(name, classes[i].old) == 0)
            return classes[i].modern;
    return name;
}

/* An address is its type, a colon and the rest, as in "SMTP:ann@example.org". */
static void set_person(const Decoder *decoder, const PersonProperties *properties, Bytes name, Bytes address)
{
    const char *typed = tnef_text(&decoder->stream, address), *colon = strchr(typed, ':');
    if (!colon)
        return;
    Bag *bag = decoder->message;
    set_default(bag, properties->name, (Value){.text = tnef_text(&decoder->stream, name)});
    set_default(bag, properties->address_type, (Value){.text = pool_memdup(bag->pool, typed, (size_t)(colon - typed))});
    set_default(bag, properties->address, (Value){.text = colon + 1});
}

/* attFrom: a kind and the whole size, the sizes of the name and the address, and then both. */
static void read_sender(const Decoder *decoder, ByteReader *in)
{
    bytes_read_u32(in);
    size_t name_size = bytes_read_u16(in), address_size = bytes_read_u16(in);
    Bytes name = bytes_read(in, name_size);
    set_person(decoder, &of_sender, name, bytes_read(in, address_size));
}

/* attOwner and attSentFor: the name and the address, each after its size. */
static void read_author(const Decoder *decoder, ByteReader *in)
{
    Bytes name = bytes_read(in, bytes_read_u16(in));
    set_person(decoder, &of_author, name, bytes_read(in, bytes_read_u16(in)));
}

static bool read_recipients(const Decoder *decoder, ByteReader *in)
{
    for (uint32_t rows = bytes_read_u32(in); rows; rows--)
        if (!tnef_read_properties(&decoder->stream, in,
                                  bag_new_in(decoder->stream.pool, &decoder->message->recipients)))
            return false;
    return true;
}

static bool read_message_attribute(Decoder *decoder, uint16_t id, ByteReader *in)
{
    TnefStream *stream = &decoder->stream;
    Bag *bag = decoder->message;
    switch (id) {
    case ATT_MSG_PROPS:
        return tnef_read_properties(stream, in, bag);
    case ATT_RECIP_TABLE:
        return read_recipients(decoder, in);
    case ATT_OEM_CODEPAGE:
        stream->code_page = bytes_read_u32(in);
        break;
    case ATT_MESSAGE_CLASS:
        set_default(bag, PidTagMessageClass, (Value){.text = modern_class(tnef_text(stream, in->bytes))});
        break;
    case ATT_SUBJECT:
    case ATT_BODY:
        set_default(bag, id == ATT_BODY ? PidTagBody : PidTagSubject, (Value){.text = tnef_text(stream, in->bytes)});
        break;
    case ATT_PRIORITY: {
        /* From 1 for high to 3 for low, where the importance goes from 2 to 0. */
        int priority = bytes_read_u16(in);
        set_default(bag, PidTagImportance, (Value){.number = 3 - CLAMP(priority, 1, 3)});
        break;
    }
    case ATT_AID_OWNER:
        set_default(bag, PidTagOwnerAppointmentId, (Value){.number = (int32_t)bytes_read_u32(in)});
        break;
    case ATT_REQUEST_RES:
        set_default(bag, PidTagResponseRequested, (Value){.number = bytes_read_u16(in) != 0});
        break;
    case ATT_FROM:
        read_sender(decoder, in);
        break;
    case ATT_SENT_FOR:
        read_author(decoder, in);
        break;
    case ATT_OWNER:
        decoder->owner = in->bytes;
        break;
    case ATT_DATE_START:
    case ATT_DATE_END:
        *(id == ATT_DATE_START ? &decoder->start : &decoder->end) = in->bytes;
        break;
    default:
        break;
    }
    return true;
}

static bool read_attachment_attribute(Decoder *decoder, uint16_t id, ByteReader *in)
{
    if (id == ATT_ATTACH_REND_DATA || !decoder->attachment) {
        decoder->attachment = bag_new_in(decoder->stream.pool, &decoder->message->attachments);
        decoder->attachment->position = tnef_position(&decoder->stream, in);
    }
    if (id == ATT_ATTACH_DATA)
        set_default(decoder->attachment, PidTagAttachDataBinary, (Value){.bytes = in->bytes});
    if (id == ATT_ATTACH_TITLE)
        set_default(decoder->attachment, PidTagAttachFilename, (Value){.text = tnef_text(&decoder->stream, in->bytes)});
    return id != ATT_ATTACHMENT || tnef_read_properties(&decoder->stream, in, decoder->attachment);
}

static uint16_t checksum_of(Bytes bytes)
{
    unsigned sum = 0;
    for (size_t i = 0; i < bytes.size; i++)
        sum += bytes.data[i];
    return (uint16_t)sum;
}

static bool read_attribute(Decoder *decoder, ByteReader *in)
{
    Diagnostics *diag = diag_at(decoder->stream.diag, tnef_position(&decoder->stream, in));
    uint8_t level = bytes_read_u8(in);
    uint16_t id = (uint16_t)bytes_read_u32(in);
    ByteReader data = {.bytes = bytes_read(in, bytes_read_u32(in))};
    uint16_t checksum = bytes_read_u16(in);
    if (level != LEVEL_MESSAGE && level != LEVEL_ATTACHMENT)
        return diag_error(diag, "winmail.dat is damaged: no attribute starts here");
    if (in->overrun)
        return diag_error(diag, "winmail.dat is cut off in attribute 0x%04X", id);
    /* Old writers get that of the class wrong. */
    if (checksum != checksum_of(data.bytes) && id != ATT_MESSAGE_CLASS)
        diag_warn(diag, "attribute 0x%04X of winmail.dat has a wrong checksum, and may be damaged", id);
    return level == LEVEL_MESSAGE ? read_message_attribute(decoder, id, &data)
                                  : read_attachment_attribute(decoder, id, &data);
}

/* A date attribute is the year, month, day, hour, minute and second, without a zone. False if it is none. */
static bool set_date(Bag *bag, PropertyId id, Bytes attribute)
{
    ByteReader in = {.bytes = attribute};
    unsigned parts[6];
    for (size_t i = 0; i < G_N_ELEMENTS(parts); i++)
        parts[i] = bytes_read_u16(&in);
    const char *text = pool_printf(bag->pool, "%04u%02u%02uT%02u%02u%02uZ", parts[0], parts[1], parts[2], parts[3],
                                   parts[4], parts[5]);
    Civil civil;
    if (in.overrun || civil_parse(text, strlen(text), &civil) != FORM_UTC)
        return false;
    set_default(bag, id, (Value){.time = instant_of(civil)});
    return true;
}

static void finish(const Decoder *decoder)
{
    Bag *bag = decoder->message;
    const char *class = bag_text(bag, PidTagMessageClass);
    /* The owner is the organizer, who is not the author of a response. */
    if (!class || !strcasestr(class, ".Resp."))
        read_author(decoder, &(ByteReader){.bytes = decoder->owner});
    bool has_start = bag_find(bag, PidLidAppointmentStartWhole) || bag_find(bag, PidLidCommonStart) ||
                     bag_find(bag, PidTagStartDate);
    if (!has_start && set_date(bag, PidTagStartDate, decoder->start)) {
        set_date(bag, PidTagEndDate, decoder->end);
        diag_warn(diag_at(decoder->stream.diag, bag->position),
                  "winmail.dat has its times only in attDateStart and attDateEnd, which name no zone; read as UTC");
    }
}

/* Mailers add line ends and NULs to a file. */
static bool only_padding_is_left(const ByteReader *in)
{
    size_t at = in->at;
    while (at < in->bytes.size && (!in->bytes.data[at] || g_ascii_isspace(in->bytes.data[at])))
        at++;
    return at == in->bytes.size;
}

Bag *tnef_decode_embedded(const TnefStream *outer, Bytes bytes)
{
    Decoder decoder = {*outer, .message = bag_new(outer->pool)};
    ByteReader in = {.bytes = bytes};
    decoder.message->position = tnef_position(outer, &in);
    bytes_read(&in, HEADER_SIZE);
    bool read = true;
    if (in.overrun || !tnef_has_signature(bytes))
        read = diag_error(outer->diag, "this is not a winmail.dat, or not a whole one");
    else if (decoder.stream.depth++ > LIMIT_NESTING)
        read = diag_error(outer->diag, "embedded messages nest over the limit of %d", LIMIT_NESTING);
    while (read && !only_padding_is_left(&in))
        read = read_attribute(&decoder, &in);
    if (!read)
        return NULL;
    finish(&decoder);
    return decoder.message;
}

Bag *tnef_decode(Pool *pool, Diagnostics *diag, Bytes file)
{
    bool guessed = false;
    Bag *bag = tnef_decode_embedded(&(TnefStream){pool, diag, file.data, .guessed_code_page = &guessed}, file);
    if (bag && guessed)
        diag_warn(diag_at(diag, bag->position),
                  "the code page of winmail.dat is not stated or does not fit its text; read as Windows-1252");
    return bag;
}
