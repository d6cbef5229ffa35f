// Prints what @kenjiuno/msgreader finds in the .msg file on stdin, a line for each value.
// The argument is the folder in which that package is installed.
const load = require("module").createRequire(require("path").resolve(process.argv[2], "package.json"));
const MsgReader = load("@kenjiuno/msgreader").default;
const { decompressRTF } = load("@kenjiuno/decompressrtf");

function describe(path, value) {
    if (typeof value !== "object" || value === null)
        console.log(`${path.join(".")}=${value}`);
    else
        for (const [key, member] of Object.entries(value))
            describe([...path, key], member);
}

const reader = new MsgReader(require("fs").readFileSync(0));
const message = reader.getFileData();
for (const attachment of message.attachments.filter(each => !each.innerMsgContent))
    attachment.content = Buffer.from(reader.getAttachment(attachment).content).toString();
if (message.compressedRtf)
    message.compressedRtf = Buffer.from(decompressRTF(Array.from(message.compressedRtf))).toString();
describe([], message);
