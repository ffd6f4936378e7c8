package rdbkit.cli.restore;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.record.WholeValueSink;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.Slice;
import rdbkit.format.record.ModuleId;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.StreamId;
import rdbkit.format.record.StreamState;

/** The size and the start of a value, on one line. */
final class Glimpse implements WholeValueSink {
  private static final int SHOWN_ELEMENTS = 3;

  private final int shownBytes;
  private final List<String> shown = new ArrayList<>();
  private long elementCount;
  private long stringBytes;
  private @Nullable String foreignType;

  Glimpse(int shownBytes) {
    this.shownBytes = shownBytes;
  }

  private String quote(Slice bytes) {
    Slice start =
        new Slice().set(bytes.array(), bytes.offset(), Math.min(bytes.length(), shownBytes));
    return Quoting.quote(start) + (bytes.length() > shownBytes ? "..." : "");
  }

  private boolean showsNext() {
    return ++elementCount <= SHOWN_ELEMENTS;
  }

  @Override
  public void part(Slice bytes) {
    if (shown.isEmpty() && bytes.length() > 0) shown.add(quote(bytes));
    stringBytes += bytes.length();
  }

  @Override
  public void element(Slice element) {
    if (showsNext()) shown.add(quote(element));
  }

  @Override
  public void member(Slice member, long expiresAtMillis) {
    element(member);
  }

  @Override
  public void scored(Slice member, double score) {
    if (showsNext()) shown.add(quote(member) + "=" + score);
  }

  @Override
  public void field(Slice name, Slice value, long expiresAtMillis) {
    if (showsNext()) shown.add(quote(name) + "=" + quote(value));
  }

  @Override
  public void arrayCursor(long index) {}

  @Override
  public void arrayElement(long index, Slice element) {
    element(element);
  }

  @Override
  public void streamEntry(long millis, long sequence, int fieldCount) {
    if (showsNext()) shown.add(new StreamId(millis, sequence).toString());
  }

  @Override
  public void streamField(Slice name, Slice value) {}

  @Override
  public void streamState(StreamState state) {}

  @Override
  public void module(long moduleId) {
    foreignType = ModuleId.name(moduleId);
  }

  @Override
  public void opaque(RdbVersion version, int typeByte) {
    foreignType = "type " + typeByte;
  }

  /** To follow the name of the type. */
  @Override
  public String toString() {
    if (foreignType != null) return " " + foreignType + " of " + Sizes.format(stringBytes);
    String start = String.join(", ", shown);
    if (elementCount > 0) {
      return " of "
          + Sizes.grouped(elementCount)
          + " ("
          + start
          + (elementCount > SHOWN_ELEMENTS ? ", ...)" : ")");
    }
    if (stringBytes == 0) return ", empty";
    return " " + start + (stringBytes > shownBytes ? " of " + Sizes.format(stringBytes) : "");
  }
}
