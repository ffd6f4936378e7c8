package rdbkit.format.internal.catalogue;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;
import rdbkit.format.record.ServerVersion;
import rdbkit.format.resp.Command;

/**
 * What is known of one command or subcommand. There is one instance for each, so compare with
 * {@code ==}. Only name and arity are read at start-up; the other columns wait until asked for.
 */
public final class CommandSpec {
  private record Details(KeyPositions keys, String since, String group, int flags, String acl) {}

  private final int id;
  private final String name;
  private final String word;
  private final int arity;
  private final String columns;
  private final @Nullable CommandSpec parent;
  private final List<CommandSpec> subcommands = new ArrayList<>(0);

  // Immutable, so threads that race to fill it do no harm.
  private @Nullable Details details;

  CommandSpec(int id, String name, int arity, String columns, @Nullable CommandSpec parent) {
    this.id = id;
    this.name = name;
    this.word = parent == null ? name : name.substring(parent.name.length() + 1);
    this.arity = arity;
    this.columns = columns;
    this.parent = parent;
  }

  void addSubcommand(CommandSpec subcommand) {
    subcommands.add(subcommand);
  }

  private Details details() {
    Details known = details;
    if (known != null) return known;
    String[] parts = columns.split(" ", -1);
    int flags = 0;
    for (String flag : parts[3].split(",", -1)) {
      if (!flag.equals("-")) flags |= bit(CommandFlag.valueOf(flag.toUpperCase(Locale.ROOT)));
    }
    String acl = parts.length > 4 ? parts[4] : "";
    known = new Details(new KeyPositions(parts[0]), parts[1], parts[2], flags, acl);
    details = known;
    return known;
  }

  @SuppressWarnings("EnumOrdinal") // The bits never leave this process.
  private static int bit(CommandFlag flag) {
    return 1 << flag.ordinal();
  }

  /** Its index in {@link CommandCatalogue#all}, for tables kept in arrays. */
  public int id() {
    return id;
  }

  /** In lower case; a subcommand is {@code object|encoding}. */
  public String name() {
    return name;
  }

  /** The number of words with the name; a negative number is a minimum. */
  public int arity() {
    return arity;
  }

  public boolean acceptsCount(long wordCount) {
    return arity < 0 ? wordCount >= -arity : wordCount == arity;
  }

  public boolean has(CommandFlag flag) {
    return (details().flags & bit(flag)) != 0;
  }

  public boolean isWrite() {
    return has(CommandFlag.WRITE);
  }

  /** The flags that COMMAND shows. */
  public List<String> flagLabels() {
    List<String> labels = new ArrayList<>();
    for (CommandFlag flag : CommandFlag.values()) {
      if (has(flag) && flag != CommandFlag.MAY_REPLICATE) labels.add(flag.label());
    }
    return labels;
  }

  /** The family, as in COMMAND DOCS: {@code string}, {@code sorted-set}, {@code generic}. */
  public String group() {
    return details().group;
  }

  /** The ACL categories, each with its {@code @}. */
  public List<String> aclCategories() {
    List<String> categories = new ArrayList<>();
    if (isWrite()) categories.add("@write");
    if (has(CommandFlag.READONLY) && !group().equals("scripting")) categories.add("@read");
    for (String category : details().acl.split(",", -1)) {
      if (!category.isEmpty()) categories.add("@" + category);
    }
    if (has(CommandFlag.ADMIN)) Collections.addAll(categories, "@admin", "@dangerous");
    if (has(CommandFlag.PUBSUB)) categories.add("@pubsub");
    if (has(CommandFlag.BLOCKING)) categories.add("@blocking");
    categories.add(has(CommandFlag.FAST) ? "@fast" : "@slow");
    return categories;
  }

  /** The first key at a fixed position, or 0; with the next two, as COMMAND gives them. */
  public int firstKey() {
    return details().keys.first;
  }

  /** Negative numbers count from the end. */
  public int lastKey() {
    return details().keys.last;
  }

  public int keyStep() {
    return details().keys.step;
  }

  KeyPositions keys() {
    return details().keys;
  }

  /** The index of every key, also of those behind a count or a keyword. Safe on any words. */
  public int[] keyPositions(Command command) {
    return details().keys.find(command);
  }

  /** The index of the first key, or 0 if there is none. Allocates nothing for a fixed position. */
  public int firstKeyPosition(Command command) {
    int first = firstKey();
    if (first > 0 && first < command.count()) return first;
    int[] positions = keyPositions(command);
    return positions.length == 0 ? 0 : positions[0];
  }

  /** The oldest Redis that has it, from 2.8 on, or null if none does. */
  public @Nullable ServerVersion sinceRedis() {
    String since = details().since;
    return ServerVersion.ofLabel("redis-" + since.substring(0, since.indexOf('/')));
  }

  /** The oldest Valkey that has it, or null if none does. */
  private @Nullable ServerVersion sinceValkey() {
    String since = details().since;
    return ServerVersion.ofLabel("valkey-" + since.substring(since.indexOf('/') + 1));
  }

  public boolean isKnownTo(ServerVersion server) {
    ServerVersion since = server.isValkey() ? sinceValkey() : sinceRedis();
    return since != null && server.compareTo(since) >= 0;
  }

  public @Nullable CommandSpec parent() {
    return parent;
  }

  public boolean hasSubcommands() {
    return !subcommands.isEmpty();
  }

  public List<CommandSpec> subcommands() {
    return Collections.unmodifiableList(subcommands);
  }

  /** The subcommand that the command's second word names, or null. */
  public @Nullable CommandSpec subcommand(Command command) {
    if (command.count() < 2) return null;
    for (int i = 0; i < subcommands.size(); i++) {
      if (command.is(1, subcommands.get(i).word)) return subcommands.get(i);
    }
    return null;
  }

  /** As messages show it: {@code OBJECT ENCODING}. */
  @Override
  public String toString() {
    return name.toUpperCase(Locale.ROOT).replace('|', ' ');
  }
}
