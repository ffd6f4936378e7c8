package rdbkit.cli.follow;

import java.io.IOException;
import java.util.List;
import rdbkit.cli.live.Connection;
import rdbkit.cli.live.LoadTarget;
import rdbkit.cli.live.Node;
import rdbkit.format.internal.io.Hashing;
import rdbkit.format.internal.resp.Reply;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Slice;
import rdbkit.format.resp.Command;

/** Looks, at the end of a run, for changes of consumer groups that the stream cannot have shown. */
final class Audit {
  private static final int PAGE_ENTRIES = 1000;

  private final Scope scope;
  private final Receiver receiver;

  Audit(Scope scope, Receiver receiver) {
    this.scope = scope;
    this.receiver = receiver;
  }

  /**
   * Puts in doubt each stream whose groups differ. A server tells no replica of a consumer that has
   * only polled, nor of pending entries that were read again; and releases differ in what a claim
   * does to a deleted entry.
   */
  void compareGroups(Feed feed) throws IOException {
    for (int db : feed.ask(source -> new Node(source).databases())) {
      for (String cursor = scope.keepsDb(db) ? "0" : null; cursor != null; ) {
        String from = cursor;
        Reply page =
            feed.ask(
                source -> {
                  source.select(db);
                  return source.call("SCAN", from, "COUNT", "10000", "TYPE", "stream");
                });
        if (page.isError()) return; // Before Redis 6.0, which cannot scan for a type.
        cursor = page.item(0).text().equals("0") ? null : page.item(0).text();
        for (Reply name : page.item(1).items()) compare(feed, new Place(db, name.bytes()));
      }
    }
  }

  private void compare(Feed feed, Place key) throws IOException {
    if (!scope.keeps(key.db(), key.name().slice())) return;
    long wanted = feed.ask(source -> groupsOf(source, key));
    if (wanted == 0) return;
    Place place = scope.destinationOf(key);
    LoadTarget target = receiver.target();
    if (wanted != groupsOf(target.connection(target.shards().ownerOf(place.name().slice())), place))
      feed.doubts().doubt(key, "xreadgroup");
  }

  /** A digest of what diff compares of them; zero if there are none. */
  private static long groupsOf(Connection server, Place key) throws IOException {
    server.select(key.db());
    List<Reply> groups = ask(server, Command.utf8("XINFO", "GROUPS").add(key.name().array()));
    long digest = 0;
    for (Reply group : groups) {
      byte[] name = group.field("name").bytes().array();
      digest = add(add(digest, group.field("name")), group.field("last-delivered-id"));
      for (Reply consumer :
          ask(server, Command.utf8("XINFO", "CONSUMERS").add(key.name().array()).add(name)))
        digest = add(digest, consumer.field("name"));
      List<Reply> pending;
      Bytes from = Bytes.utf8("-");
      do {
        Command question =
            Command.utf8("XPENDING").add(key.name().array()).add(name).add(from.array());
        pending =
            ask(
                server,
                question.add(Slice.utf8("+")).add(Slice.utf8(Integer.toString(PAGE_ENTRIES))));
        for (Reply entry : pending) {
          digest = add(add(add(digest, entry.item(0)), entry.item(1)), entry.item(3));
          from = entry.item(0).bytes();
        }
      } while (pending.size() == PAGE_ENTRIES);
    }
    return digest;
  }

  private static long add(long digest, Reply word) {
    return Hashing.hash(word.bytes().slice(), digest);
  }

  private static List<Reply> ask(Connection server, Command command) throws IOException {
    server.commands().write(command);
    return server.read().items();
  }
}
