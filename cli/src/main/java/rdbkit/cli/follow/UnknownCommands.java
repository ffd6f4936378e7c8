package rdbkit.cli.follow;

import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import rdbkit.format.internal.resp.Reply;
import rdbkit.format.resp.Command;

/** Asks the source about commands that the catalogue lacks: a module's, or a newer release's. */
final class UnknownCommands {
  private final Feed feed;
  private final Map<String, Facts> known = new HashMap<>();

  /**
   * @param firstKey zero unless the keys stand at fixed positions
   */
  record Facts(boolean isOfModule, int firstKey, int lastKey, int step) {
    int[] keyPositions(Command command) {
      int last = Math.min(lastKey < 0 ? command.count() + lastKey : lastKey, command.count() - 1);
      return firstKey == 0
          ? new int[0]
          : IntStream.iterate(firstKey, at -> at <= last, at -> at + Math.max(1, step)).toArray();
    }
  }

  UnknownCommands(Feed feed) {
    this.feed = feed;
  }

  Facts factsOf(String name) throws IOException {
    Facts facts = known.get(name);
    if (facts != null) return facts;
    List<Reply> entries = ask(source -> source.call("COMMAND", "INFO", name)).items();
    facts = new Facts(false, 0, 0, 0);
    if (!entries.isEmpty() && !entries.get(0).isNull()) {
      Reply entry = entries.get(0);
      List<String> flags = entry.item(2).items().stream().map(Reply::text).toList();
      facts =
          new Facts(
              flags.contains("module"),
              flags.contains("movablekeys") ? 0 : (int) entry.item(3).number(),
              (int) entry.item(4).number(),
              (int) entry.item(5).number());
    }
    known.put(name, facts);
    return facts;
  }

  /** Empty if it has none, or the source does not tell. */
  List<Reply> keysOf(Command command) throws IOException {
    Command question = Command.utf8("COMMAND", "GETKEYS");
    for (int i = 0; i < command.count(); i++) question.add(command.arg(i));
    return ask(source -> {
          source.commands().write(question);
          return source.read();
        })
        .items();
  }

  /** The stream cannot go on without the answer. */
  private Reply ask(Feed.Question<Reply> question) throws IOException {
    for (Patience patience = new Patience(feed.address()); ; ) {
      try {
        return feed.ask(question);
      } catch (Feed.AwayException e) {
        patience.awaitRetry(e);
      }
    }
  }
}
