package rdbkit.format.jsonl;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import java.io.IOException;
import java.util.Locale;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.cluster.HashSlot;
import rdbkit.format.internal.io.Spool;
import rdbkit.format.internal.stage.OriginMarks;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.UnsupportedFormatException;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.RecordSource;
import rdbkit.format.record.Value;
import rdbkit.format.record.ValueSink;
import rdbkit.format.record.ValueType;

/**
 * Reads JSON Lines as {@link JsonLinesWriter} writes them and as people and tools leave them:
 * members in any order, a record over several lines, a number for a string, all records in one
 * array. A key's {@link KeyRecord#offset} is its line. Keys that appear twice are not looked for.
 *
 * <p>Text may have been edited, so the replication ID is left out: a replica must not resume on it.
 */
public final class JsonLinesReader implements RecordSource {
  /** Holds what any version holds but for one dialect's own records. */
  private static final RdbVersion DEFAULT_VERSION = RdbVersion.of(14);

  private final String name;
  private final ByteInput in;
  private final RdbVersion undeclaredVersion;
  private final ValueLineReader values = new ValueLineReader();
  private final KeyRecord key = new KeyRecord();
  private @Nullable Bytes keyName;
  private long line;
  private boolean valueUnread;
  private boolean declaresVersion;
  private boolean inArray;

  /** Counted and not paired, so that lines may be sorted and files joined. */
  private long endsAwaited;

  /** {@code name} is the file's, for messages. */
  public JsonLinesReader(String name, ByteInput in) {
    this(name, in, DEFAULT_VERSION);
  }

  /** {@code undeclaredVersion} stands in when the first line is not the format line. */
  public JsonLinesReader(String name, ByteInput in, RdbVersion undeclaredVersion) {
    this.name = name;
    this.in = in;
    this.undeclaredVersion = undeclaredVersion;
  }

  /** Whether JSON comes next, in any encoding that is read. Consumes nothing. */
  public static boolean startsAt(ByteInput in) throws IOException {
    int first = JsonCharacters.first(in);
    return first == '{' || first == '[';
  }

  /** Whether the text starts with its format line. Known from {@link RecordSink#begin} on. */
  public boolean declaresVersion() {
    return declaresVersion;
  }

  /**
   * {@inheritDoc}
   *
   * @throws JsonLinesException for the first line that cannot be read
   */
  @Override
  public void read(RecordSink receiver) throws IOException {
    RecordSink sink = OriginMarks.removing(receiver);
    try (JsonParser parser = JsonDocument.FACTORY.createParser(new JsonCharacters(in));
        Tape tape = new Tape(Spool.defaultDirectory());
        CarriedLineReader carried = new CarriedLineReader(Spool.defaultDirectory())) {
      Members record = nextRecord(parser, tape);
      RdbVersion declared = record == null ? null : declaredVersion(record);
      declaresVersion = declared != null;
      sink.begin(declared == null ? undeclaredVersion : declared);
      for (; record != null; record = nextRecord(parser, tape)) {
        if (record.findEvenNull("key") == null) {
          readOther(record, carried, sink);
        } else {
          readKey(record, carried, sink);
        }
      }
      if (endsAwaited > 0) {
        throw new Refusal(
            "the export is incomplete: its first line announces a closing line, and there is none."
                + " The file was cut, or the program that wrote it failed; export again."
                + " If lines were left out on purpose, remove \"hasEnd\" from the first line");
      }
    } catch (Refusal e) {
      String inKey = keyName == null ? "" : "key " + Quoting.abbreviate(keyName.slice()) + ": ";
      throw new JsonLinesException(name, line, inKey + e.getMessage());
    }
    sink.end();
  }

  private @Nullable Members nextRecord(JsonParser parser, Tape tape) throws IOException {
    keyName = null;
    long start = 0;
    try {
      if (!startRecord(parser)) return null;
      start = parser.currentTokenLocation().getLineNr();
      line = start;
      return new Members(tape.record(parser));
    } catch (JsonProcessingException e) {
      // A bracket or quote left open shows only on a later line.
      line = start == 0 ? parser.currentLocation().getLineNr() : start;
      throw new Refusal("not valid JSON: " + plainWords(e));
    } catch (Refusal e) {
      if (start == 0) line = parser.currentLocation().getLineNr();
      throw e;
    }
  }

  /** Moves to the next record, into and out of an array that holds records. False at the end. */
  private boolean startRecord(JsonParser parser) throws IOException {
    JsonToken token = parser.nextToken();
    if (token == JsonToken.END_ARRAY) {
      inArray = false;
      token = parser.nextToken();
    }
    if (token == JsonToken.START_ARRAY && !inArray) {
      inArray = true;
      if (parser.nextToken() == JsonToken.END_ARRAY) {
        throw new Refusal("the array has no record, as when the program before jq -s failed");
      }
    }
    return token != null;
  }

  /** Without the parser's advice to programmers. */
  private static String plainWords(JsonProcessingException failure) {
    return failure
        .getOriginalMessage()
        .replaceAll(
            "(?s)( \\(start marker| \\(for \\w+ starting| \\(not recognized as one|: enable `).*",
            "")
        .replaceAll(", from `[^`]*`", "");
  }

  private static @Nullable RdbVersion declaredVersion(Members record) throws IOException {
    Node type = record.find("type");
    if (record.findEvenNull("key") != null
        || type == null
        || !type.text().equalsIgnoreCase("format")) return null;
    RdbVersion version = CarriedLineReader.version(record);
    if (version.isKnown()) return version;
    throw new UnsupportedFormatException(
        "unsupported-version",
        0,
        "the lines are from " + version + ", which this rdbkit does not know; use a newer rdbkit");
  }

  private void readKey(Members record, CarriedLineReader carried, RecordSink sink)
      throws IOException {
    keyName = record.get("key").bytes();
    Node label = record.get("type");
    ValueType type = ValueType.ofLabel(label.text());
    if (type == null)
      throw label.refuse("string, list, set, zset, hash, stream, array, module or opaque");
    key.reset((int) record.integer("db", 0, Integer.MAX_VALUE - 1, 0), keyName.slice(), type)
        .setExpiresAtMillis(record.signed("expiresAtMs", KeyRecord.NO_EXPIRY))
        .setIdleSeconds(record.integer("idleSeconds", 0, Long.MAX_VALUE, KeyRecord.UNKNOWN))
        .setFrequency((int) record.integer("frequency", 0, 255, KeyRecord.UNKNOWN))
        .setOffset(line);
    key.setNoEvict(record.flag("noEvict"));
    Node metadata = record.find("metadata");
    if (metadata != null) key.setMetadata(carried.readMetadata(metadata));
    valueUnread = true;
    Value value =
        elements -> {
          valueUnread = false;
          switch (type) {
            case MODULE -> carried.readModule(new Members(record.get("value")), elements);
            case OPAQUE -> carried.readOpaque(new Members(record.get("value")), elements);
            default -> values.read(type, record, elements);
          }
        };
    sink.key(key, value);
    if (valueUnread) value.read(ValueSink.DISCARD);
  }

  private void readOther(Members record, CarriedLineReader carried, RecordSink sink)
      throws IOException {
    Node type = record.find("type");
    switch (type == null ? "" : type.text().toLowerCase(Locale.ROOT)) {
      case "format" -> {
        declaredVersion(record); // Files that were joined have several.
        if (record.flag(JsonLinesWriter.HAS_END)) endsAwaited++;
        if (record.flag(JsonLinesWriter.IS_END)) endsAwaited--;
      }
      case "aux" ->
          sink.aux(record.get("name").bytes().slice(), record.get("value").bytes().slice());
      case "function" -> {
        Node code = record.get("code");
        if (!code.bytes().toString().startsWith("#!"))
          throw code.refuse("a library that starts with #!lua");
        sink.function(code.bytes().slice());
      }
      case "moduleaux" -> {
        Node when = record.get("when");
        boolean after = when.text().equals("after");
        if (!after && !when.text().equals("before")) throw when.refuse("before or after");
        sink.moduleAux(
            CarriedLineReader.moduleId(record), after, parts -> carried.readModule(record, parts));
      }
      case "slotimport" ->
          sink.slotImport(record.get("job").bytes().slice(), slotRanges(record.get("slots")));
      default ->
          throw new Refusal(
              "the line has no \"key\", and its \"type\" is not format, aux, function, moduleAux or slotImport");
    }
  }

  private static int[] slotRanges(Node ranges) throws IOException {
    IntStream.Builder slots = IntStream.builder();
    ranges.forEachPair(
        "a first slot",
        "a last slot",
        (first, last) ->
            slots
                .add((int) first.integer(0, HashSlot.COUNT - 1))
                .add((int) last.integer(0, HashSlot.COUNT - 1)));
    return slots.build().toArray();
  }
}
