package rdbkit.format.jsonl;

import java.io.IOException;
import java.util.Collections;
import java.util.HashMap;
import java.util.Map;
import rdbkit.format.internal.rdb.Distinct;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Quoting;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.ValueSink;
import rdbkit.format.record.ValueType;

/** Reads the value of a key's line, for every type but those carried as bytes. */
final class ValueLineReader {
  private final Distinct distinct = new Distinct();

  void read(ValueType type, Members line, ValueSink sink) throws IOException {
    Node value = line.get("value");
    if (type != ValueType.HASH) refuseStray(line, "fieldExpiresAtMs", "a hash");
    if (type != ValueType.SET) refuseStray(line, "memberExpiresAtMs", "a set");
    switch (type) {
      case STRING -> {
        sink.begin(value.readParts(ValueSink.DISCARD));
        value.readParts(sink);
      }
      case LIST -> {
        begin(value, sink);
        value.forEach("an element", element -> sink.element(element.bytes().slice()));
      }
      case SET -> readSet(value, expiries(line, "memberExpiresAtMs"), sink);
      case ZSET -> {
        distinct.start(begin(value, sink));
        value.forEachPair(
            "a member",
            "a score",
            (member, score) -> sink.scored(once("member", member).slice(), score.score()));
      }
      case HASH -> readHash(value, expiries(line, "fieldExpiresAtMs"), sink);
      case ARRAY -> readArray(new Members(value), sink);
      case STREAM -> StreamLineReader.read(value, sink);
      case MODULE, OPAQUE -> throw new IllegalArgumentException(type + " is carried as bytes");
    }
  }

  private static void refuseStray(Members line, String member, String owner) throws IOException {
    if (line.find(member) != null)
      throw new Refusal("only " + owner + " can have \"" + member + '"');
  }

  private static long begin(Node collection, ValueSink sink) throws IOException {
    long size = collection.size();
    if (size == 0) throw new Refusal("a server keeps no empty collection; remove the line");
    sink.begin(size);
    return size;
  }

  private void readSet(Node value, Map<Bytes, Long> expiries, ValueSink sink) throws IOException {
    distinct.start(begin(value, sink));
    value.forEach(
        "a member",
        node -> {
          Bytes member = once("member", node);
          sink.member(member.slice(), take(expiries, member));
        });
    refuseLeftOver(expiries, "member");
  }

  private void readHash(Node value, Map<Bytes, Long> expiries, ValueSink sink) throws IOException {
    distinct.start(begin(value, sink));
    value.forEachPair(
        "a field",
        "a field's value",
        (node, content) -> {
          Bytes name = once("field", node);
          sink.field(name.slice(), content.bytes().slice(), take(expiries, name));
        });
    refuseLeftOver(expiries, "field");
  }

  private static void readArray(Members array, ValueSink sink) throws IOException {
    Node elements = array.get("elements");
    begin(elements, sink);
    Node cursor = array.find("cursor");
    if (cursor != null) sink.arrayCursor(cursor.unsigned());
    long[] lowestFree = {0};
    elements.forEachPair(
        "an index",
        "an element",
        (node, element) -> {
          long index = node.unsigned();
          if (index == -1 || Long.compareUnsigned(index, lowestFree[0]) < 0) {
            throw node.refuse("above the one before it and below 2^64 - 1");
          }
          lowestFree[0] = index + 1;
          sink.arrayElement(index, element.bytes().slice());
        });
  }

  private Bytes once(String noun, Node node) throws IOException {
    Bytes name = node.bytes();
    if (!distinct.add(name.slice())) throw twice(noun, name);
    return name;
  }

  static Refusal twice(String noun, Bytes name) {
    return new Refusal(
        "the " + noun + " " + Quoting.abbreviate(name.slice()) + " appears twice; keep one");
  }

  private static Map<Bytes, Long> expiries(Members line, String member) throws IOException {
    Map<Bytes, Long> expiries = new HashMap<>();
    Node times = line.find(member);
    if (times == null) return expiries;
    times.forEachPair(
        "a name",
        "an expiry time",
        (name, time) -> {
          long millis =
              time.kind() == Tape.NULL
                  ? KeyRecord.NO_EXPIRY
                  : time.integer(KeyRecord.NO_EXPIRY, Long.MAX_VALUE);
          if (expiries.put(name.bytes(), millis) != null)
            throw twice("expiry time of", name.bytes());
        });
    return expiries;
  }

  private static long take(Map<Bytes, Long> expiries, Bytes name) {
    Long millis = expiries.isEmpty() ? null : expiries.remove(name);
    return millis == null ? KeyRecord.NO_EXPIRY : millis;
  }

  /** It may have been renamed in the value only, and would then never expire. */
  private static void refuseLeftOver(Map<Bytes, Long> expiries, String noun) throws Refusal {
    if (expiries.isEmpty()) return;
    String name = Quoting.abbreviate(Collections.min(expiries.keySet()).slice());
    throw new Refusal(
        "there is an expiry time for " + name + " but no such " + noun + "; rename or remove it");
  }
}
