package rdbkit.format.jsonl;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Path;
import java.util.Locale;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.ByteOutput;
import rdbkit.format.internal.io.Spool;
import rdbkit.format.internal.record.WritingLane;
import rdbkit.format.io.Slice;
import rdbkit.format.record.DatasetWriter;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.Lane;
import rdbkit.format.record.ModuleId;
import rdbkit.format.record.Parts;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.Value;

/**
 * Writes a line for each key, and lines without a {@code key} for the rest. The first line
 * announces a closing line, so that an export that was cut short is known. The text is flushed
 * after {@link #end}; closing frees temporary files and leaves the stream open.
 */
public final class JsonLinesWriter implements DatasetWriter {
  static final String HAS_END = "hasEnd";
  static final String IS_END = "isEnd";

  private final ByteOutput out;
  private final JsonOut json;
  private final KeyLineWriter keys;
  private final Path spoolDirectory;
  private @Nullable RdbVersion sourceVersion;
  private long keyCount;

  public JsonLinesWriter(OutputStream stream) {
    this(stream, Spool.defaultDirectory());
  }

  /** A value too large for memory waits in {@code spoolDirectory} until its form is known. */
  public JsonLinesWriter(OutputStream stream, Path spoolDirectory) {
    this(spoolDirectory, ByteOutput.of(stream));
  }

  private JsonLinesWriter(Path spoolDirectory, ByteOutput out) {
    this.spoolDirectory = spoolDirectory;
    this.out = out;
    json = new JsonOut(out);
    keys = new KeyLineWriter(out, spoolDirectory);
  }

  static JsonOut writeVersion(RdbVersion version, JsonOut json) throws IOException {
    json.name("dialect").text(version.dialect().name().toLowerCase(Locale.ROOT));
    return json.name("version").number(version.number());
  }

  @Override
  public void begin(RdbVersion version) throws IOException {
    sourceVersion = version;
    writeFormatLine(version, HAS_END);
  }

  /** Both are of one type, so that a filter that keeps the one keeps the other. */
  private void writeFormatLine(RdbVersion version, String flag) throws IOException {
    writeVersion(version, startLine("format")).name(flag).value().writeAscii("true");
    endLine();
  }

  @Override
  public void aux(Slice name, Slice value) throws IOException {
    startLine("aux").name("name").bytes(name).name("value").bytes(value);
    endLine();
  }

  @Override
  public void function(Slice code) throws IOException {
    startLine("function").name("code").bytes(code);
    endLine();
  }

  @Override
  public void moduleAux(long moduleId, boolean afterKeys, Value value) throws IOException {
    try (Spool data = new Spool(spoolDirectory)) {
      value.read(new Parts(data));
      startLine("moduleAux").name("module").text(ModuleId.name(moduleId));
      json.name("version").number(ModuleId.version(moduleId));
      json.name("when").text(afterKeys ? "after" : "before");
      JsonText.writeBase64(json.name("data").value(), data.read());
      endLine();
    }
  }

  @Override
  public void slotImport(Slice jobName, int[] slotRanges) throws IOException {
    startLine("slotImport").name("job").bytes(jobName).name("slots").open('[');
    for (int i = 0; i < slotRanges.length; i += 2) {
      json.open('[').number(slotRanges[i]).number(slotRanges[i + 1]).close(']');
    }
    json.close(']');
    endLine();
  }

  @Override
  public void key(KeyRecord key, Value value) throws IOException {
    if (keys.write(key, value)) keyCount++;
  }

  @Override
  public Lane fork() {
    WritingLane lane = new WritingLane(out, count -> keyCount += count);
    return lane.writtenBy(new JsonLinesWriter(spoolDirectory, lane.out()));
  }

  @Override
  public long keyCount() {
    return keyCount;
  }

  @Override
  public void end() throws IOException {
    if (sourceVersion != null) writeFormatLine(sourceVersion, IS_END);
    out.flush();
  }

  private JsonOut startLine(String type) throws IOException {
    return json.resume(false).open('{').name("type").text(type);
  }

  private void endLine() throws IOException {
    out.writeAscii("}\n");
  }

  @Override
  public void flush() throws IOException {
    out.flush();
  }

  @Override
  public void close() throws IOException {
    keys.close();
  }
}
