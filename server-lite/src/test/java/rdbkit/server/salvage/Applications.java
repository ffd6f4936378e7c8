package rdbkit.server.salvage;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.Random;
import rdbkit.format.aof.LogReader;
import rdbkit.format.io.ByteInput;
import rdbkit.testing.Await;
import rdbkit.testing.Injury;
import rdbkit.testing.RealServer;
import rdbkit.testing.Reference;
import rdbkit.testing.RespClient;
import rdbkit.testing.TestFiles;

/** Seeded workloads that a real server turns into a dump and a log of some megabytes. */
enum Applications {
  ONE_DATABASE(1, 0),
  /** Each has a database and names of its own, and they write in turns. */
  SEVERAL(12, 0, 1, 2, 5),
  /** The same names in every database. */
  TENANTS(60, 0, 1, 3, 4),
  /** A few long jobs, one after another. */
  BATCHES(4000, 0, 2, 7);

  private static final long START_SECONDS = 1_790_000_000;
  private static final long EXPIRY_MILLIS = 4_102_444_800_000L;

  private final int commandsPerTurn;
  private final int[] databases;

  Applications(int commandsPerTurn, int... databases) {
    this.commandsPerTurn = commandsPerTurn;
    this.databases = databases;
  }

  /** The directory of its files, which are written unless they are there. */
  Path written(Path parent, long seed, int commands) throws IOException {
    Path folder = parent.resolve(name());
    if (!Files.exists(folder.resolve("older-timed"))) write(folder, new Random(seed), commands);
    return folder;
  }

  Subject dumpIn(Path folder) throws IOException {
    return Subject.of(this + " dump", folder.resolve("dump.rdb"), new byte[0]);
  }

  /** The log without timestamps and with them. */
  List<Subject> logsIn(Path folder) throws IOException {
    return List.of(
        Subject.of(
            this + " log", folder.resolve("plain"), Files.readAllBytes(folder.resolve("older"))),
        Subject.of(
            this + " timed log",
            folder.resolve("timed"),
            Files.readAllBytes(folder.resolve("older-timed"))));
  }

  private void write(Path folder, Random random, int commands) throws IOException {
    byte[] older;
    try (RealServer server =
        RealServer.start(
            Reference.REDIS_8,
            "appendonly yes",
            "appendfsync no",
            "auto-aof-rewrite-percentage 0")) {
      RespClient client = server.connect();
      Path log = server.directory().resolve("appendonlydir");
      run(client, random, 2 * commands, 2 * commands);
      client.call("PING");
      older = Files.readAllBytes(Subject.filesOf(log).get(1));
      client.call("BGREWRITEAOF");
      Await.until(
          "the log is rewritten",
          () -> client.call("INFO", "persistence").text().contains("aof_rewrite_in_progress:0"));
      run(client, random, commands, 2 * commands);
      client.call("SAVE");
      Files.createDirectories(folder);
      TestFiles.copy(server.directory().resolve("dump.rdb"), folder.resolve("dump.rdb"));
      TestFiles.copy(log, folder.resolve("plain"));
      TestFiles.copy(log, folder.resolve("timed"));
    }
    Path timed = Subject.filesOf(folder.resolve("timed")).get(1);
    Files.write(timed, withTimestamps(Files.readAllBytes(timed), START_SECONDS, random));
    Files.write(folder.resolve("older"), older);
    Files.write(
        folder.resolve("older-timed"), withTimestamps(older, START_SECONDS - 86_400, random));
  }

  /** As if the workload had taken some minutes. */
  private static byte[] withTimestamps(byte[] log, long firstSeconds, Random random)
      throws IOException {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    LogReader reader = new LogReader(ByteInput.of(log));
    long seconds = firstSeconds;
    for (int left = 0; reader.next(); left--) {
      if (left == 0) {
        out.write(("#TS:" + seconds++ + "\r\n").getBytes(ISO_8859_1));
        left = 1 + random.nextInt(80);
      }
      out.write(log, (int) reader.offset(), (int) (reader.endOffset() - reader.offset()));
    }
    return out.toByteArray();
  }

  private void run(RespClient client, Random random, int commands, int names) {
    List<List<?>> batch = new ArrayList<>();
    for (int done = 0; done < commands; ) {
      int db = databases[random.nextInt(databases.length)];
      batch.add(List.of("SELECT", db));
      String prefix =
          this == TENANTS
              ? ""
              : List.of("web", "shop", "jobs", "mail").get(db % 4) + (db > 3 ? "x:" : ":");
      for (int left = 1 + random.nextInt(2 * commandsPerTurn);
          left > 0 && done < commands;
          left--, done++) {
        add(batch, prefix, random.nextInt(1 + names / 12), random);
      }
      if (batch.size() > 1000 || done == commands) {
        client.pipeline(batch);
        batch.clear();
      }
    }
  }

  private static void add(List<List<?>> batch, String prefix, int id, Random random) {
    String word = text(random, 4 + random.nextInt(20));
    switch (random.nextInt(16)) {
      case 0, 1, 2 ->
          batch.add(List.of("SET", prefix + "page:" + id, text(random, 20 + random.nextInt(400))));
      case 3, 4 ->
          batch.add(
              List.of(
                  "SET",
                  prefix + "session:" + Long.toHexString(random.nextLong()),
                  text(random, 60),
                  "PXAT",
                  EXPIRY_MILLIS + id));
      case 5 -> batch.add(List.of("INCRBY", prefix + "visits:" + id, 1 + random.nextInt(99)));
      case 6, 7 ->
          batch.add(List.of("HSET", prefix + "user:" + id, "field" + random.nextInt(9), word));
      case 8 -> batch.add(List.of("RPUSH", prefix + "queue:" + id % 50, word, word + "!"));
      case 9 -> batch.add(List.of("SADD", prefix + "tags:" + (id % 2 == 0 ? 0 : id), word));
      case 10 ->
          batch.add(
              List.of(
                  "ZADD", prefix + "rank:" + id % 7, random.nextInt(1_000_000) / 4.0 + "", word));
      case 11 -> batch.add(List.of("XADD", prefix + "events:" + id % 20, "*", "what", word));
      case 12 -> batch.add(List.of("DEL", prefix + "page:" + id));
      case 13 ->
          batch.add(
              List.of(
                  "SET", prefix + "image:" + id, Injury.noise(1 + random.nextInt(300), random)));
      case 14 -> batch.add(List.of("HSET", prefix + "index", word, text(random, 70)));
      default -> {
        batch.add(List.of("MULTI"));
        batch.add(List.of("DECRBY", prefix + "account:" + id % 100, id));
        batch.add(List.of("INCRBY", prefix + "account:" + random.nextInt(100), id));
        batch.add(List.of("EXEC"));
      }
    }
  }

  private static String text(Random random, int length) {
    return Base64.getEncoder().encodeToString(Injury.noise(length, random)).substring(0, length);
  }
}
