package rdbkit.format.internal.target;

import java.util.List;
import rdbkit.format.io.Bytes;

/** Says which function libraries would stop a server's start. That takes Lua, which is not here. */
@FunctionalInterface
public interface LibraryJudge {
  /** For a check that has no Lua at hand. */
  LibraryJudge TRUSTING = (libraries, asValkey) -> List.of();

  /** The library at {@code index} cannot join those before it. */
  record Fault(int index, String library, String reason) {}

  List<Fault> faults(List<Bytes> libraries, boolean asValkey);
}
