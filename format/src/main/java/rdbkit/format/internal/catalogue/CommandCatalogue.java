package rdbkit.format.internal.catalogue;

import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.format.io.Slice;
import rdbkit.format.resp.Command;

/** Every command of Redis 2.8 to 8.10 and Valkey up to 9.1. Lookups allocate nothing. */
public final class CommandCatalogue {
  private static final int SLOTS = 2048;
  private static final int LONGEST_NAME = 32;

  private static final List<CommandSpec> ALL = new ArrayList<>();
  private static final @Nullable CommandSpec[] SPECS = new CommandSpec[SLOTS];
  private static final byte[][] NAMES = new byte[SLOTS][];

  static {
    String rows = CommandRows.ROWS;
    CommandSpec container = null;
    for (int start = 0, end; start < rows.length(); start = end + 1) {
      end = rows.indexOf('\n', start);
      int afterName = rows.indexOf(' ', start);
      int afterArity = rows.indexOf(' ', afterName + 1);
      String name = rows.substring(start, afterName);
      int arity = Integer.parseInt(rows, afterName + 1, afterArity, 10);
      CommandSpec parent = name.indexOf('|') < 0 ? null : container;
      String columns = rows.substring(afterArity + 1, end);
      CommandSpec spec = new CommandSpec(ALL.size(), name, arity, columns, parent);
      ALL.add(spec);
      if (parent != null) {
        parent.addSubcommand(spec);
      } else {
        container = spec;
        index(spec);
      }
    }
  }

  public static final CommandSpec SELECT = get("select");
  public static final CommandSpec MULTI = get("multi");
  public static final CommandSpec EXEC = get("exec");
  public static final CommandSpec DISCARD = get("discard");

  private CommandCatalogue() {}

  private static void index(CommandSpec spec) {
    byte[] name = spec.name().getBytes(StandardCharsets.US_ASCII);
    int slot = slot(name, 0, name.length);
    while (SPECS[slot] != null) slot = (slot + 1) & (SLOTS - 1);
    SPECS[slot] = spec;
    NAMES[slot] = name;
  }

  /** Commands and subcommands, in the order of their {@linkplain CommandSpec#id ids}. */
  public static List<CommandSpec> all() {
    return Collections.unmodifiableList(ALL);
  }

  /** The top-level command of that name, in any letter case. */
  public static @Nullable CommandSpec find(byte[] array, int offset, int length) {
    if (length == 0 || length > LONGEST_NAME) return null;
    for (int slot = slot(array, offset, length); ; slot = (slot + 1) & (SLOTS - 1)) {
      CommandSpec spec = SPECS[slot];
      if (spec == null || matches(NAMES[slot], array, offset, length)) return spec;
    }
  }

  public static @Nullable CommandSpec find(Slice name) {
    return find(name.array(), name.offset(), name.length());
  }

  /** Also finds a subcommand, spelled {@code object|encoding}. */
  public static @Nullable CommandSpec find(String name) {
    Command words = Command.utf8(name.split("\\|", 2));
    CommandSpec spec = find(words.arg(0));
    return spec == null || words.count() == 1 ? spec : spec.subcommand(words);
  }

  /** As {@link #find(String)}, for a name that must exist. */
  public static CommandSpec get(String name) {
    CommandSpec spec = find(name);
    if (spec == null) throw new IllegalArgumentException("no command named " + name);
    return spec;
  }

  /** The subcommand that the words name, or else their top-level command, or null. */
  public static @Nullable CommandSpec resolve(Command command) {
    CommandSpec spec = find(command.array(0), command.offset(0), command.length(0));
    if (spec == null || !spec.hasSubcommands()) return spec;
    CommandSpec subcommand = spec.subcommand(command);
    return subcommand == null ? spec : subcommand;
  }

  /** Four bytes and the length tell nearly all names apart, without a loop. */
  private static int slot(byte[] array, int offset, int length) {
    int sample =
        array[offset] << 24
            ^ array[offset + (length >> 2)] << 16
            ^ array[offset + (length >> 1)] << 8
            ^ array[offset + length - 1];
    return ((sample | 0x20202020) + length) * 0x9E3779B1 >>> 21;
  }

  private static boolean matches(byte[] name, byte[] array, int offset, int length) {
    if (name.length != length) return false;
    for (int i = 0; i < length; i++) {
      int expected = name[i];
      int found = array[offset + i];
      if (found != expected && (expected < 'a' || found != expected - 0x20)) return false;
    }
    return true;
  }
}
