package rdbkit.cli.verdict;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.text.Words;
import rdbkit.format.io.Slice;
import rdbkit.testing.Await;
import rdbkit.testing.Logs;
import rdbkit.testing.Prerequisites;
import rdbkit.testing.Program;
import rdbkit.testing.RealServer;
import rdbkit.testing.Reference;
import rdbkit.testing.RespClient;

/** A data directory and its redis.conf, on which real servers are started where they lie. */
final class Site implements AutoCloseable {
  static final String BASE = "appendonlydir/appendonly.aof.1.base.rdb";
  static final String INCREMENT = "appendonlydir/appendonly.aof.1.incr.aof";
  static final String MANIFEST = "appendonlydir/appendonly.aof.manifest";

  /** Debian's {@code nobody}. */
  private static final int STRANGER = 65534;

  private static final int PORT_ATTEMPTS = 10;

  final Reference reference;
  final Path home;
  final Path data;
  final Path config;
  private final Shelf shelf;
  private final List<String> lines = new ArrayList<>();
  private boolean isStrangers;
  private @Nullable Process process;
  private @Nullable RespClient client;

  /** What the last server held when it stopped; null if the files were made by hand. */
  private @Nullable String digest;

  /** What all sites share, as it takes time to make. */
  static final class Shelf {
    private final Path folder;
    private final Map<Reference, Site> seeds = new EnumMap<>(Reference.class);

    Shelf(Path folder) throws IOException {
      this.folder = folder;
      Files.setAttribute(folder, "unix:mode", 0755);
    }

    Site newSite(Reference reference) throws IOException {
      return new Site(reference, Files.createTempDirectory(folder, "site"), this);
    }

    private Site seed(Reference reference) throws IOException {
      Site seed = seeds.get(reference);
      if (seed != null) return seed;
      seed = newSite(reference).set("appendonly yes");
      seed.session("MSET a 1 b 2", "RPUSH list x y", "SELECT 3", "HSET hash f v", "SAVE");
      seeds.put(reference, seed);
      return seed;
    }

    /**
     * The servers are installed under a home that another user may not enter, so it gets copies.
     */
    private Path serverForAnyone(Reference reference) throws IOException {
      Path original = reference.tool("server");
      Path installation = original.getParent().getParent();
      Path copy = folder.resolve(reference + "-server");
      if (Files.exists(copy)) return copy;
      if (Files.notExists(folder.resolve("pinned"))) shell(installation, "cp -a pinned " + folder);
      Files.writeString(copy, Files.readString(original).replace(installation + "/", folder + "/"));
      Files.setAttribute(copy, "unix:mode", 0755);
      return copy;
    }
  }

  private Site(Reference reference, Path home, Shelf shelf) throws IOException {
    this.reference = reference;
    this.home = home;
    this.shelf = shelf;
    Files.setAttribute(home, "unix:mode", 0755);
    data = Files.createDirectory(home.resolve("data"));
    config = home.resolve("redis.conf");
    set("dir " + data, "save \"\"", "aof-load-truncated no", "appendfsync no");
  }

  /** As {@code --target} names the server. */
  String target() {
    return switch (reference) {
      case REDIS_7 -> "redis-7.0";
      case REDIS_8 -> "redis-8.0";
      case VALKEY_9 -> "valkey-9.1";
    };
  }

  /** Adds lines to the configuration. */
  Site set(String... directives) throws IOException {
    lines.addAll(List.of(directives));
    Files.write(config, lines);
    return this;
  }

  /** Takes out the lines that start so. */
  Site unset(String start) throws IOException {
    lines.removeIf(line -> line.startsWith(start));
    return set();
  }

  /** A log and a dump with the same keys in databases 0 and 3, under {@code appendonly yes}. */
  Site seeded() throws IOException {
    return seededBy(reference);
  }

  Site seededBy(Reference writer) throws IOException {
    Site seed = shelf.seed(writer);
    digest = seed.digest;
    shell(home, "cp -a " + seed.data + "/. data");
    return set("appendonly yes");
  }

  /** Runs a shell's line in the data directory. */
  Site sh(String line) throws IOException {
    shell(data, line);
    return this;
  }

  private static void shell(Path directory, String line) throws IOException {
    Program run = Program.run(directory, Map.of("PATH", System.getenv("PATH")), "sh", "-ec", line);
    assertThat(run.exitCode()).as(run.err()).isZero();
  }

  Site write(String name, byte[] content) throws IOException {
    Files.write(data.resolve(name), content);
    return this;
  }

  Site write(String name, String content) throws IOException {
    return write(name, content.getBytes(ISO_8859_1));
  }

  Site append(String name, String content) throws IOException {
    return write(name, Logs.read(data.resolve(name)) + content);
  }

  /** Makes it look as if the log's last write had been long before the dump was saved. */
  Site ageLog() throws IOException {
    return sh("touch -d '1 hour ago' appendonlydir/*");
  }

  /** Gives the directory to another user, as whom the server then runs. */
  Site givenAway() throws IOException {
    Prerequisites.require(Files.getAttribute(home, "unix:uid").equals(0), "this test needs root");
    isStrangers = true;
    return sh("chown -R " + STRANGER + ":" + STRANGER + " .");
  }

  /** Starts the server, runs the commands and kills it. */
  Site session(String... commands) throws IOException {
    running(commands);
    close();
    return this;
  }

  /** As {@link #session}, but the server shuts down, and so closes its log. */
  Site closedAfter(String... commands) throws IOException {
    running(commands);
    Process server = Objects.requireNonNull(process);
    server.destroy();
    server.onExit().join();
    close();
    return this;
  }

  /** Leaves the server running. Words are quoted as in redis.conf; REWRITE waits for the end. */
  Site running(String... commands) throws IOException {
    assertThat(start()).as(serverLog()).isTrue();
    RespClient server = Objects.requireNonNull(client);
    for (String command : commands) {
      server.ok(command.equals("REWRITE") ? "BGREWRITEAOF" : Words.split(Slice.utf8(command)));
      if (command.equals("REWRITE") || command.endsWith("appendonly yes")) {
        Await.until("the rewrite ends", () -> server.info("aof_rewrite_in_progress").equals("0"));
      }
    }
    digest = digestOf(server);
    return this;
  }

  /** What a server does with the files as they now are. It may change them. */
  boolean startsWithItsData() throws IOException {
    close();
    return start() && (digest == null || digest.equals(digestOf(Objects.requireNonNull(client))));
  }

  /** The data is still that of {@link #seeded}, whatever a later server held. */
  Site expectingSeed() throws IOException {
    digest = shelf.seed(reference).digest;
    return this;
  }

  /** Whatever the server comes up with counts as its data. */
  Site byHand() {
    digest = null;
    return this;
  }

  private static String digestOf(RespClient server) {
    // Its millisecond may not be over, and until it is touched a replayed key outlives its time.
    Await.until("the key expires", () -> !"v".equals(server.call("GET", "expired").content()));
    return server.ok("DEBUG", "DIGEST").text();
  }

  String serverLog() throws IOException {
    return Logs.read(home.resolve("server.log"));
  }

  private boolean start() throws IOException {
    for (int attempt = 1; ; attempt++) {
      int port = RealServer.freePort();
      Process started = launch(port);
      process = started;
      Await.until("the server starts or ends", () -> isReady() || !started.isAlive());
      if (isReady()) {
        client = RespClient.connect(port);
        return true;
      }
      if (!serverLog().contains("Address already in use") || attempt == PORT_ATTEMPTS) return false;
    }
  }

  private Process launch(int port) throws IOException {
    List<Object> words = new ArrayList<>();
    if (isStrangers) {
      words.addAll(List.of(Program.installed("setpriv"), "--clear-groups"));
      words.addAll(List.of("--reuid=" + STRANGER, "--regid=" + STRANGER));
    }
    words.add(isStrangers ? shelf.serverForAnyone(reference) : reference.tool("server"));
    words.addAll(List.of(config, "--bind", "127.0.0.1", "--port", port, "--hz", 500));
    words.addAll(List.of("--cluster-port", RealServer.freePort(), "--enable-debug-command", "yes"));
    words.addAll(List.of("--crash-log-enabled", "no"));
    return new ProcessBuilder(words.stream().map(Object::toString).toList())
        .directory(home.toFile())
        .redirectErrorStream(true)
        .redirectOutput(home.resolve("server.log").toFile())
        .start();
  }

  private boolean isReady() {
    try {
      return serverLog().contains("Ready to accept connections");
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Kills the server, if one runs. */
  @Override
  public void close() {
    if (client != null) client.close();
    if (process != null) process.destroyForcibly().onExit().join();
    client = null;
    process = null;
  }
}
