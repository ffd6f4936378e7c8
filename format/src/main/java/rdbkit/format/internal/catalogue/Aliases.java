package rdbkit.format.internal.catalogue;

import java.util.BitSet;
import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import rdbkit.format.io.Bytes;
import rdbkit.format.resp.Command;

/**
 * The names that {@code rename-command} gave. A server logs a command under the name it came by.
 */
public final class Aliases {
  private final Map<String, String> realNames = new HashMap<>();
  private final Map<String, String> newNames = new HashMap<>();
  private final Command renamed = new Command();
  private final BitSet lengths = new BitSet();

  public Aliases(Map<String, String> newNamesByReal) {
    newNamesByReal.forEach(
        (real, alias) -> {
          if (alias.isEmpty()) return;
          realNames.put(alias.toUpperCase(Locale.ROOT), real.toUpperCase(Locale.ROOT));
          newNames.put(real.toUpperCase(Locale.ROOT), alias);
          lengths.set(Bytes.utf8(alias).length());
        });
  }

  /** Both in upper case. */
  public String realName(String name) {
    return realNames.getOrDefault(name, name);
  }

  /** The words under the command's real name, valid until the next call. */
  public Command asMeant(Command words) {
    if (!lengths.get(words.length(0))) return words;
    return Objects.requireNonNullElse(translate(words, realNames), words);
  }

  /** The words as the server knows them, valid until the next call. */
  public Command asLogged(Command words) {
    return newNames.isEmpty()
        ? words
        : Objects.requireNonNullElse(translate(words, newNames), words);
  }

  private @Nullable Command translate(Command words, Map<String, String> names) {
    String name = names.get(words.arg(0).toString().toUpperCase(Locale.ROOT));
    if (name == null) return null;
    renamed.clear();
    renamed.add(Bytes.utf8(name).array());
    for (int i = 1; i < words.count(); i++) {
      renamed.add(words.array(i), words.offset(i), words.length(i));
    }
    return renamed;
  }
}
