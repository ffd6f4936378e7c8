package rdbkit.cli.restore;

import java.io.Closeable;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.diff.ValueDigest;
import rdbkit.cli.memory.KeySizer;
import rdbkit.cli.memory.MemoryModel;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.internal.rdb.DumpPayload;
import rdbkit.format.internal.text.Times;
import rdbkit.format.io.Bytes;
import rdbkit.format.rdb.write.DumpWriter;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.ServerVersion;
import rdbkit.format.record.Value;
import rdbkit.format.stage.Filters;
import rdbkit.format.target.Feature;
import rdbkit.format.target.Target;
import rdbkit.format.target.WriteOptions;

/** Makes, compares and describes images for one server, by that server's clock. */
final class Values implements Closeable {
  /** No RDB type before this one has members that expire. */
  private static final int FIRST_TYPE_WITH_MEMBER_TIMES = 22;

  private static final int SHOWN_BYTES = 40;

  private final WriteOptions options;
  private final DumpWriter dumps;
  private final KeySizer sizer;
  private final ByteBuilder payload = new ByteBuilder();
  private final long clockLeadMillis;
  private final long expirySlackMillis;
  private Filters unexpired;
  private ValueDigest digest;
  private @Nullable Feature lacking;

  Values(ServerVersion server, long clockLeadMillis, long expirySlackMillis) {
    this.clockLeadMillis = clockLeadMillis;
    this.expirySlackMillis = expirySlackMillis;
    options = WriteOptions.of(Target.of(server));
    dumps =
        new DumpWriter(
            options.withLosses(
                loss -> {
                  if (!loss.feature().isBookkeeping()) lacking = loss.feature();
                }));
    sizer = new KeySizer(new MemoryModel(server, null), false);
    unexpired = unexpiredNow();
    digest = new ValueDigest(unexpired, false);
  }

  private Filters unexpiredNow() {
    return new Filters(Set.of(), List.of(), List.of(), Set.of(), true, false, runningMillis());
  }

  long runningMillis() {
    return System.currentTimeMillis() + clockLeadMillis;
  }

  /** Reads the clock, which stands still in between so that judgements agree. */
  void tick() throws IOException {
    digest.close();
    unexpired = unexpiredNow();
    digest = new ValueDigest(unexpired, false);
  }

  long nowMillis() {
    return unexpired.nowMillis();
  }

  WriteOptions writeOptions() {
    return options;
  }

  /** See {@link #lack} afterwards. */
  Image imageOf(KeyRecord key, Value value) throws IOException {
    lacking = null;
    payload.setLength(0);
    if (!dumps.write(key, value, payload)) return Image.ABSENT;
    return new Image(Bytes.wrap(payload.toByteArray()), key.expiresAtMillis());
  }

  /** Why the last image is not all of its value; null if it is. */
  @Nullable String lack() {
    return lacking == null ? null : "the server cannot hold " + lacking.description();
  }

  static void read(Place place, Image image, RecordSink sink) throws IOException {
    if (image.isAbsent()) return;
    DumpPayload.read(
        image.payload().slice(),
        place.name().slice(),
        (key, value) ->
            sink.key(key.setDb(place.db()).setExpiresAtMillis(image.expiresAtMillis()), value));
  }

  /** Absent if the time of the key, or of all its members, has passed. */
  Image present(Place place, Image image) throws IOException {
    if (image.isAbsent() || (image.expires() && image.expiresAtMillis() < nowMillis()))
      return Image.ABSENT;
    boolean mayBeEmpty = (image.payload().array()[0] & 0xff) >= FIRST_TYPE_WITH_MEMBER_TIMES;
    return mayBeEmpty && sumOf(place, image) == 0 ? Image.ABSENT : image;
  }

  /** By meaning, as for diff, and without what has expired. */
  boolean areSame(Place place, Image first, Image second) throws IOException {
    if (first.equals(second)) return true;
    Image one = present(place, first);
    Image other = present(place, second);
    if (one.isAbsent() || other.isAbsent()) return one.isAbsent() == other.isAbsent();
    return one.expires() == other.expires()
        && Math.abs(one.expiresAtMillis() - other.expiresAtMillis()) <= expirySlackMillis
        && meanSame(place, one, other);
  }

  private boolean meanSame(Place place, Image one, Image other) throws IOException {
    byte[] first = one.payload().array();
    byte[] second = other.payload().array();
    int footer = DumpPayload.FOOTER_BYTES;
    if (Arrays.equals(first, 0, first.length - footer, second, 0, second.length - footer))
      return true;
    return !(isPlainString(first) && isPlainString(second))
        && sumOf(place, one) == sumOf(place, other);
  }

  /** Neither compressed nor stored as a number, so that it has only this one spelling. */
  private static boolean isPlainString(byte[] payload) {
    return payload[0] == 0 && payload[1] >= 0;
  }

  /** The same, but for what reading a stream changes without a trace in the log. */
  boolean areLoggedAlike(Place place, Image first, Image second) throws IOException {
    digest.setOnlyLogged(true);
    boolean areAlike = areSame(place, first, second);
    digest.setOnlyLogged(false);
    return areAlike;
  }

  /** Zero for nothing. */
  private long sumOf(Place place, Image image) throws IOException {
    long[] sum = {0};
    read(
        place,
        image,
        unexpired.before((key, value) -> sum[0] = digest.take(key, value) ? digest.sum() | 1 : 0));
    return sum[0];
  }

  /** What the order adds to the server's memory. */
  long growthBytes(Order order) throws IOException {
    return memoryBytes(order.place(), order.wanted()) - memoryBytes(order.place(), order.found());
  }

  private long memoryBytes(Place place, Image image) throws IOException {
    long[] byteCount = {0};
    read(
        place,
        image,
        (key, value) -> {
          sizer.start(key);
          value.read(sizer);
          byteCount[0] = sizer.finish(key);
        });
    return byteCount[0];
  }

  /** For example {@code string "105"} or {@code hash of 3, until 2027-01-01T00:00:00Z}. */
  String describe(Place place, Image image) throws IOException {
    if (image.isAbsent()) return "absent";
    StringBuilder text = new StringBuilder();
    read(
        place,
        image,
        (key, value) -> {
          Glimpse glimpse = new Glimpse(SHOWN_BYTES);
          value.read(glimpse);
          text.append(key.type().label()).append(glimpse);
        });
    return text + (image.expires() ? ", until " + Times.format(image.expiresAtMillis()) : "");
  }

  @Override
  public void close() throws IOException {
    try (dumps) {
      digest.close();
    }
  }
}
