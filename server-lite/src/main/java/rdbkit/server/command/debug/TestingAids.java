package rdbkit.server.command.debug;

import java.util.List;
import java.util.function.IntConsumer;
import java.util.stream.IntStream;
import rdbkit.format.io.Quoting;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.CommandException;
import rdbkit.server.engine.DebugTable;
import rdbkit.server.engine.Handler;
import rdbkit.server.engine.Reply;
import rdbkit.server.net.Connection;
import rdbkit.server.runtime.Log;

/** The DEBUG subcommands that exist for test suites, and touch no key. */
public final class TestingAids {
  /**
   * They tune or print parts of Redis that we do not have. A suite goes on if they are accepted.
   */
  private static final List<String> WITHOUT_EFFECT =
      List.of(
          "AOF-FLUSH-SLEEP <microseconds>",
          "CONFIG-REWRITE-FORCE-ALL",
          "DICT-RESIZING <0|1>",
          "DROP-CLUSTER-PACKET-FILTER <type>",
          "LEAK <string>",
          "LISTPACK <key>",
          "PAUSE-CRON <0|1>",
          "QUICKLIST <key> [<0|1>]",
          "QUICKLIST-PACKED-THRESHOLD <size>",
          "REPLYBUFFER <setting> <value>",
          "SET-DISABLE-DENY-SCRIPTS <0|1>",
          "SET-SKIP-CHECKSUM-VALIDATION <0|1>");

  private TestingAids() {}

  public static void install(DebugTable table, Log log) {
    for (String usage : WITHOUT_EFFECT)
      add(table, usage, "Accepted, and has no effect.", call -> call.reply().ok());
    add(table, "PROTOCOL <type>", "Reply with a sample of a RESP3 type.", TestingAids::protocol);
    add(table, "ERROR <text>", "Reply with this error.", call -> call.reply().error(call.text(2)));
    add(
        table,
        "LOG <text>",
        "Write a line to the server's log.",
        call -> {
          log.warning("DEBUG LOG: " + Quoting.quote(call.arg(2)));
          call.reply().ok();
        });
  }

  /** Checks the number of arguments against {@code usage}. */
  private static void add(DebugTable table, String usage, String description, Handler handler) {
    int most = 1 + usage.split(" ", -1).length;
    int least = usage.endsWith("]") ? most - 1 : most;
    table.add(
        usage,
        description,
        call -> {
          DebugCommands.requireCount(call, least, most);
          handler.run(call);
        });
  }

  /** Client libraries compare these values, so they are Redis's. */
  private static void protocol(Call call) {
    Reply reply = call.reply();
    switch (call.keyword(2)) {
      case "STRING" -> reply.bulk("Hello World");
      case "INTEGER" -> reply.integer(12345);
      case "DOUBLE" -> reply.doubleText("3.141");
      case "BIGNUM" -> reply.bigNumber("1234567999999999999999999999999999999");
      case "NULL" -> reply.nil();
      case "TRUE", "FALSE" -> reply.bool(call.is(2, "TRUE"));
      case "VERBATIM" -> reply.verbatim("This is a verbatim\nstring");
      case "ARRAY" -> threeItems(reply::array, reply::integer);
      case "SET" -> threeItems(reply::set, reply::integer);
      case "MAP" ->
          threeItems(
              reply::map,
              index -> {
                reply.integer(index);
                reply.bool(index == 1);
              });
      case "ATTRIB" -> attributes(reply);
      case "PUSH" -> push(call);
      default ->
          throw CommandException.error(
              "Wrong protocol type name. Please use one of the following: string|integer|double|bignum|null|array|set|map|attrib|push|verbatim|true|false");
    }
  }

  private static void threeItems(IntConsumer header, IntConsumer item) {
    header.accept(3);
    IntStream.range(0, 3).forEach(item);
  }

  private static void attributes(Reply reply) {
    if (reply.isResp3()) {
      reply.attributes(1);
      reply.bulk("key-popularity");
      reply.array(2);
      reply.bulk("key:123");
      reply.integer(90);
    }
    reply.bulk("Some real reply following the attribute");
  }

  private static void push(Call call) {
    if (!call.reply().isResp3())
      throw CommandException.error("RESP2 is not supported by this command");
    Connection.of(call)
        .push(
            message -> {
              message.push(2);
              message.bulk("server-cpu-usage");
              message.integer(42);
            });
    call.reply().bulk("Some real reply following the push reply");
  }
}
