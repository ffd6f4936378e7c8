package rdbkit.server.engine;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Slice;
import rdbkit.format.resp.Command;

/**
 * Gathers what one command, transaction or script did, and passes it on as a unit.
 *
 * <p>Commands report their effect and not their words, so that a replay at any later time, by as
 * old a server as possible, gives the same data. Nothing needs to expire during a replay.
 *
 * <ul>
 *   <li>An expiry time is PEXPIREAT or HPEXPIREAT, and an expiry or an eviction DEL. A script is
 *       its writes, in MULTI.
 *   <li>SPOP is SREM or DEL. Blocking and multi-key pops and moves are their plain forms.
 *   <li>HINCRBYFLOAT is HSET, then any HPEXPIREAT. HGETEX, HGETDEL and field expiry are HPEXPIREAT,
 *       HPERSIST or HDEL of the changed fields.
 *   <li>HSETEX loses its conditions and has PXAT or KEEPTTL; without a time it is HSET, and with a
 *       past one HDEL.
 *   <li>Commands and options of Redis 8.2 and later are older ones, where those can say the same.
 * </ul>
 */
final class Effects {
  private static final Command MULTI = command("MULTI");
  private static final Command EXEC = command("EXEC");

  private final List<EffectListener> listeners = new CopyOnWriteArrayList<>();
  private final ArrayList<Command> commands = new ArrayList<>();
  private int[] databases = new int[8];
  private Audience[] audiences = new Audience[8];

  /** Builds a command from slices, byte arrays, strings, numbers, and collections of these. */
  static Command command(Object... words) {
    List<byte[]> encoded = new ArrayList<>(words.length);
    for (Object word : words) encode(word, encoded);
    return Command.of(encoded);
  }

  private static void encode(Object word, List<byte[]> encoded) {
    if (word instanceof Slice slice) encoded.add(slice.toByteArray());
    else if (word instanceof byte[] array) encoded.add(array);
    else if (word instanceof Bytes bytes) encoded.add(bytes.array());
    else if (word instanceof Collection<?> words) words.forEach(each -> encode(each, encoded));
    else encoded.add(word.toString().getBytes(ISO_8859_1));
  }

  List<EffectListener> listeners() {
    return listeners;
  }

  void add(int db, Command command) {
    add(db, command, Audience.ALL);
  }

  void add(int db, Command command, Audience audience) {
    if (audience == Audience.NOBODY) return;
    int index = commands.size();
    if (index == databases.length) {
      databases = Arrays.copyOf(databases, 2 * index);
      audiences = Arrays.copyOf(audiences, 2 * index);
    }
    audiences[index] = audience;
    databases[index] = db;
    commands.add(command);
  }

  /** Adds a last effect and flushes; {@code command} need not outlive the call. */
  void flushWith(int db, Command command) {
    if (commands.isEmpty()) {
      tell(db, command, Audience.ALL);
    } else {
      add(db, command);
      flush(true);
    }
  }

  /** Deletions by expiry and eviction are independent, and need no transaction. */
  void flush(boolean atomically) {
    int count = commands.size();
    if (count == 0) return;
    boolean wrapped = atomically && count > 1;
    try {
      if (wrapped) tell(databases[0], MULTI, Audience.ALL);
      for (int i = 0; i < count; i++) tell(databases[i], commands.get(i), audiences[i]);
      if (wrapped) tell(databases[count - 1], EXEC, Audience.ALL);
    } finally {
      commands.clear();
    }
  }

  /** The listeners must start again from the dataset, which has what is still gathered here. */
  void missed() {
    commands.clear();
    for (int i = 0; i < listeners.size(); i++) listeners.get(i).missed();
  }

  private void tell(int db, Command command, Audience audience) {
    for (int i = 0; i < listeners.size(); i++) {
      EffectListener listener = listeners.get(i);
      if (audience.includes(listener)) listener.effect(db, command);
    }
  }
}
