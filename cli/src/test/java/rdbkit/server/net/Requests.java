package rdbkit.server.net;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import rdbkit.format.internal.resp.CommandWriter;
import rdbkit.format.resp.Command;

/** Opens the server's request parser, which is private to this package, to the fuzzer. */
public final class Requests {
  private static final long MAX_BULK_BYTES = 512 << 20;

  private Requests() {}

  /** The requests in {@code wire}, then the fault if there is one. */
  public static List<String> parse(byte[] wire, int pieceBytes, boolean authenticated) {
    var buffer = new RequestBuffer();
    var command = new Command();
    List<String> found = new ArrayList<>();
    for (int at = 0; at < wire.length; at += pieceBytes) {
      buffer.append(ByteBuffer.wrap(wire, at, Math.min(pieceBytes, wire.length - at)));
      while (buffer.parse(MAX_BULK_BYTES, authenticated) && buffer.next(command)) {
        found.add(new String(CommandWriter.encode(command), ISO_8859_1));
      }
      buffer.recycle();
    }
    found.add(buffer.fault());
    return found;
  }
}
