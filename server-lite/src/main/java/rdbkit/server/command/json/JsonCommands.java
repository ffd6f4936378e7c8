package rdbkit.server.command.json;

import java.io.IOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import rdbkit.format.io.Slice;
import rdbkit.format.jsonl.RedisJson;
import rdbkit.format.record.ModuleId;
import rdbkit.server.command.json.Documents.Style;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.CommandException;
import rdbkit.server.engine.Engine;
import rdbkit.server.engine.Reply;
import rdbkit.server.keyspace.ForeignValue;
import rdbkit.server.keyspace.LiveKey;
import rdbkit.server.keyspace.WrongTypeException;

/** JSON.GET, JSON.MGET and JSON.TYPE, with RedisJSON's replies. */
public final class JsonCommands {
  private static final String ROOT = ".";

  private JsonCommands() {}

  public static void install(Engine engine) {
    engine.commands().add("json.get", JsonCommands::get);
    engine.commands().add("json.mget", JsonCommands::mget);
    engine.commands().add("json.type", JsonCommands::type);
  }

  /** JSON.GET key [INDENT text] [NEWLINE text] [SPACE text] [path ...] */
  private static void get(Call call) {
    String indent = "";
    String newline = "";
    String space = "";
    List<Query> queries = new ArrayList<>();
    for (int i = 2; i < call.count(); i++) {
      switch (call.keyword(i)) {
        case "INDENT" -> indent = optionValue(call, ++i);
        case "NEWLINE" -> newline = optionValue(call, ++i);
        case "SPACE" -> space = optionValue(call, ++i);
        case "NOESCAPE" -> {}
        default -> queries.add(new Query(call.arg(i).toString()));
      }
    }
    if (queries.isEmpty()) queries.add(new Query(ROOT));
    LiveKey key = findDocument(call);
    if (key == null) {
      call.reply().nil();
      return;
    }
    Object root = parse(key);
    boolean isLegacy = queries.stream().allMatch(Query::isLegacy);
    Map<String, @Nullable Object> byPath = new LinkedHashMap<>();
    for (Query query : queries) {
      List<@Nullable Object> found = query.select(root);
      if (isLegacy && found.isEmpty()) throw query.missing();
      byPath.put(query.text(), isLegacy ? found.get(0) : found);
    }
    Object answer = queries.size() == 1 ? byPath.get(queries.get(0).text()) : byPath;
    call.reply().bulk(Documents.print(answer, new Style(indent, newline, space)));
  }

  private static String optionValue(Call call, int index) {
    if (index == call.count()) throw call.wrongArity();
    return call.arg(index).toString();
  }

  /** JSON.MGET key [key ...] path */
  private static void mget(Call call) {
    var query = new Query(call.arg(call.count() - 1).toString());
    call.reply().array(call.count() - 2);
    for (int i = 1; i < call.count() - 1; i++) {
      LiveKey key = call.db().find(call.arg(i));
      if (key == null || !isDocument(key)) {
        call.reply().nil();
        continue;
      }
      List<@Nullable Object> found = query.select(parse(key));
      if (!query.isLegacy()) call.reply().bulk(Documents.print(found, Style.COMPACT));
      else if (found.isEmpty()) call.reply().nil();
      else call.reply().bulk(Documents.print(found.get(0), Style.COMPACT));
    }
  }

  /** JSON.TYPE key [path] */
  private static void type(Call call) {
    if (call.count() > 3) throw call.wrongArity();
    var query = new Query(call.count() == 2 ? ROOT : call.arg(2).toString());
    LiveKey key = findDocument(call);
    List<@Nullable Object> found = key == null ? List.of() : query.select(parse(key));
    Reply reply = call.reply();
    if (reply.isResp3()) reply.array(1);
    if (key == null || (query.isLegacy() && found.isEmpty())) {
      reply.nil();
    } else if (query.isLegacy()) {
      reply.bulk(Documents.typeOf(found.get(0)));
    } else {
      reply.array(found.size());
      for (Object node : found) reply.bulk(Documents.typeOf(node));
    }
  }

  private static @Nullable LiveKey findDocument(Call call) {
    LiveKey key = call.db().find(call.arg(1));
    if (key != null && !isDocument(key)) throw new CommandException(WrongTypeException.REPLY);
    return key;
  }

  private static boolean isDocument(LiveKey key) {
    return key.typeName().equals(ModuleId.name(RedisJson.TEXT_VERSION_ID));
  }

  private static @Nullable Object parse(LiveKey key) {
    try {
      ForeignValue value = key.as(ForeignValue.class);
      Slice text = value == null ? null : value.jsonText();
      if (text != null) return Documents.parse(text);
    } catch (IOException | NumberFormatException e) {
      // The answer is the same as for a document that the codec has turned down.
    }
    throw CommandException.error(
        "this document is damaged or in an unknown encoding; DUMP gives its bytes");
  }
}
