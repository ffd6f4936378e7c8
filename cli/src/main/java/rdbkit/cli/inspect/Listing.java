package rdbkit.cli.inspect;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import java.io.Closeable;
import java.io.IOException;
import java.io.OutputStream;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.report.Json;
import rdbkit.cli.terminal.Terminal;
import rdbkit.format.internal.io.Spool;
import rdbkit.format.io.Slice;

/**
 * Lines of text, or the items of a JSON array, that wait to be printed. There may be any number.
 */
final class Listing implements Closeable {
  private final Spool items = new Spool(Spool.defaultDirectory());
  private final @Nullable JsonGenerator json;
  private long count;

  Listing(boolean isJson) throws IOException {
    json = isJson ? new JsonFactory().setRootValueSeparator(",").createGenerator(items) : null;
  }

  void add(Members members, String line) throws IOException {
    count++;
    if (json == null) items.write(Slice.utf8("    " + line + "\n"));
    else Json.write(members.map(), json);
  }

  long count() {
    return count;
  }

  void print(String heading, Terminal terminal) throws IOException {
    if (count == 0) return;
    terminal.println("");
    terminal.println("  " + terminal.styled(Terminal.Style.BOLD, heading));
    items.copyTo(terminal.out());
  }

  /** {@code object} writes to {@code out}. */
  void write(String name, JsonGenerator object, OutputStream out) throws IOException {
    object.writeArrayFieldStart(name);
    object.flush();
    Objects.requireNonNull(json).flush();
    items.copyTo(out);
    object.writeEndArray();
  }

  @Override
  public void close() throws IOException {
    items.close();
  }
}
