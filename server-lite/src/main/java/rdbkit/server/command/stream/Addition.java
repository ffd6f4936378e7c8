package rdbkit.server.command.stream;

import static rdbkit.server.command.stream.TrimOptions.refusal;

import java.util.ArrayList;
import java.util.List;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Slice;
import rdbkit.format.record.StreamId;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.CommandException;
import rdbkit.server.engine.EventClass;
import rdbkit.server.type.stream.References;
import rdbkit.server.type.stream.StreamIds;
import rdbkit.server.type.stream.StreamValue;
import rdbkit.server.type.stream.Trim;

/** One XADD. */
final class Addition {
  private enum IdForm {
    /** {@code *} */
    AUTOMATIC,
    /** {@code 5-*} */
    TIME_ONLY,
    EXPLICIT
  }

  private final Call call;
  private final TrimOptions trimOptions = new TrimOptions();
  private final @Nullable Trim trim;
  private final int firstField;
  private boolean mayCreate = true;
  private IdForm form = IdForm.AUTOMATIC;
  private StreamId givenId = StreamId.ZERO;
  private @Nullable Bytes producer;

  /** Null with a producer for IDMPAUTO, which makes one from the fields. */
  private @Nullable Bytes givenIdempotentId;

  static void xadd(Call call) {
    new Addition(call).run();
  }

  private Addition(Call call) {
    this.call = call;
    int at = 2;
    while (at < call.count() && mayBeOption(call.arg(at))) {
      int next = trimOptions.read(call, at);
      if (next == at) next = readOwnOption(at);
      if (next == at) break;
      at = next;
    }
    if (at < call.count()) readId(at);
    trim = trimOptions.finish(call, false);
    firstField = at + 1;
    int words = call.count() - firstField;
    if (words < 2 || words % 2 != 0) throw call.wrongArity();
    if (form == IdForm.EXPLICIT && givenId.equals(StreamId.ZERO)) {
      throw CommandException.error("The ID specified in XADD must be greater than 0-0");
    }
  }

  private static boolean mayBeOption(Slice word) {
    return word.length() > 0 && word.byteAt(0) >= 'A';
  }

  private int readOwnOption(int at) {
    if (call.is(at, "NOMKSTREAM")) {
      mayCreate = false;
      return at + 1;
    }
    int end = at + (call.is(at, "IDMP") ? 3 : 2);
    if (end > call.count() || !(call.is(at, "IDMP") || call.is(at, "IDMPAUTO"))) return at;
    if (producer != null) throw refusal("IDMP/IDMPAUTO specified multiple times");
    producer = call.arg(at + 1).toBytes();
    if (producer.length() == 0) {
      throw refusal(call.keyword(at) + " requires a non-empty producer ID");
    }
    if (call.is(at, "IDMP")) {
      givenIdempotentId = call.arg(at + 2).toBytes();
      if (givenIdempotentId.length() == 0) throw refusal("IDMP requires a non-empty idempotent ID");
    }
    return end;
  }

  private void readId(int at) {
    if (call.is(at, "*")) return;
    OptionalLong millis = IdArguments.timeOnly(call.arg(at));
    form = millis.isPresent() ? IdForm.TIME_ONLY : IdForm.EXPLICIT;
    givenId = millis.isPresent() ? new StreamId(millis.getAsLong(), 0) : IdArguments.id(call, at);
    if (producer != null && !call.repeatsHistory()) {
      throw refusal("IDMP/IDMPAUTO can be used only with auto-generated IDs");
    }
  }

  private void run() {
    Slice key = call.arg(1);
    StreamValue existing = call.db().write(key, StreamValue.class);
    if (producer != null && form == IdForm.AUTOMATIC && answerRepeat(existing, producer)) return;
    if (existing == null && !mayCreate) {
      call.reply().nil();
      return;
    }
    StreamId id = idAfter(existing == null ? StreamId.ZERO : existing.lastId());
    if (StreamValue.textBytes(call.arguments(), firstField) > StreamValue.MAX_ENTRY_BYTES) {
      throw CommandException.error("Elements are too large to be stored");
    }
    boolean isRestated =
        form != IdForm.EXPLICIT || producer != null || trimOptions.needsRestating();
    // Copied first, since an entry that is added must reach the log however full the heap is then.
    List<byte[]> fields = isRestated && call.isLogged() ? copyFields() : List.of();
    StreamValue stream = existing == null ? new StreamValue(call.config()) : existing;
    stream.append(id, call.arguments(), firstField, call.config());
    if (existing == null) call.db().put(key, stream);
    if (producer != null) stream.producers().remember(producer, idempotentId(), id);
    call.changed(key, EventClass.STREAM, "xadd");

    var removals = new Removals(call, stream);
    boolean isTrimmed = trim != null && removals.trim(trim) > 0;
    if (isTrimmed) call.notify(key, EventClass.STREAM, "xtrim");
    if (isRestated) {
      boolean isPlain = trim == null || trim.references() == References.KEEPREF;
      if (isTrimmed && isPlain && producer == null) {
        log(id, List.of("MAXLEN", "=", stream.length()), fields);
      } else {
        log(id, List.of(), fields);
        removals.log();
      }
    }
    StreamReplies.id(call.reply(), id);
  }

  /**
   * Redis 8.6 and 8.8 log a repeated addition as it was sent, with {@code *}, though it added
   * nothing. One that did add is logged with its ID. So in a log the form alone tells them apart,
   * whatever has been forgotten since.
   */
  private boolean answerRepeat(@Nullable StreamValue stream, Bytes name) {
    if (call.repeatsHistory()) {
      if (stream != null) stream.producers().countDuplicate();
      call.reply().nil();
      return true;
    }
    if (stream == null) return false;
    stream.producers().forgetOld(call.nowMillis());
    StreamId earlier = stream.producers().find(name, idempotentId());
    if (earlier == null) return false;
    stream.producers().countDuplicate();
    StreamReplies.id(call.reply(), earlier);
    return true;
  }

  private Bytes idempotentId() {
    if (givenIdempotentId == null) givenIdempotentId = Idempotency.idOfFields(call, firstField);
    return givenIdempotentId;
  }

  private StreamId idAfter(StreamId last) {
    StreamId next = StreamIds.next(last);
    if (next == null) {
      throw CommandException.error(
          "The stream has exhausted the last possible ID, unable to add more items");
    }
    StreamId wanted = form == IdForm.AUTOMATIC ? new StreamId(call.nowMillis(), 0) : givenId;
    if (wanted.compareTo(last) > 0) return wanted;
    if (form == IdForm.AUTOMATIC) return next;
    if (form == IdForm.TIME_ONLY && wanted.millis() == last.millis() && next.sequence() != 0) {
      return next;
    }
    throw CommandException.error(
        "The ID specified in XADD is equal or smaller than the target stream top item");
  }

  private List<byte[]> copyFields() {
    List<byte[]> fields = new ArrayList<>(call.count() - firstField);
    for (int i = firstField; i < call.count(); i++) fields.add(call.arg(i).toByteArray());
    return fields;
  }

  private void log(StreamId id, List<Object> trimWords, List<byte[]> fields) {
    call.propagate("XADD", call.arg(1), trimWords, id, fields);
    // A server without IDMP would pass over the entry; at an unknown command it stops and says so.
    if (producer != null) call.propagate("XIDMPRECORD", call.arg(1), producer, idempotentId(), id);
  }
}
