package rdbkit.format.internal.resp;

import java.util.List;
import rdbkit.format.internal.encoding.Integers;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Quoting;

/** A whole reply. An aggregate has items, a map's names and values in turn; others have bytes. */
public record Reply(Kind kind, Bytes bytes, List<Reply> items) {
  static final Bytes NO_BYTES = Bytes.utf8("");

  /** The types of RESP2 and RESP3. */
  public enum Kind {
    STATUS,
    ERROR,
    INTEGER,
    STRING,
    ARRAY,
    /** RESP2's string or array of length -1. */
    ABSENT,
    NULL,
    BOOLEAN,
    DOUBLE,
    BIG_NUMBER,
    VERBATIM,
    MAP,
    SET,
    PUSH,
    /** A map that comes before a reply, and is no part of it. */
    ATTRIBUTE
  }

  public boolean isNull() {
    return kind == Kind.ABSENT || kind == Kind.NULL;
  }

  public boolean isError() {
    return kind == Kind.ERROR;
  }

  public boolean isError(String start) {
    return isError() && text().startsWith(start);
  }

  public String text() {
    return bytes.toString();
  }

  public long number() throws GarbledReplyException {
    if (!Integers.isCanonical(bytes.slice()))
      throw new GarbledReplyException(Quoting.abbreviate(bytes.slice()) + " for a number");
    return Integers.parse(bytes.slice());
  }

  public Reply item(int index) throws GarbledReplyException {
    if (index >= items.size()) throw new GarbledReplyException("too short an array");
    return items.get(index);
  }

  /** Of names and values in turn; a null if the name is not there. */
  public Reply field(String name) {
    for (int i = 0; i + 1 < items.size(); i += 2) {
      if (items.get(i).text().equals(name)) return items.get(i + 1);
    }
    return new Reply(Kind.NULL, NO_BYTES, List.of());
  }
}
