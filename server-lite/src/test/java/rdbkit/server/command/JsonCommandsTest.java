package rdbkit.server.command;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.Random;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import rdbkit.format.io.Slice;
import rdbkit.format.jsonl.RedisJson;
import rdbkit.format.record.Value;
import rdbkit.format.record.ValueType;
import rdbkit.server.TestEngine;
import rdbkit.server.command.json.JsonCommands;
import rdbkit.server.engine.Engine;

class JsonCommandsTest {
  private static final String DOCUMENT =
      "{\"a\":1,\"n\":null,\"o\":{\"p\":{\"x\":1},\"q\":{\"x\":2.50},\"r\":{\"x\":\"1\"},\"s\":{\"y\":false}},"
          + "\"l\":[0,1,2,3,4],\"u\":[{\"n\":\"Ann\",\"t\":[1]},{\"n\":\"b/ob\"}],\"a-b\":1e100,"
          + "\"a,[b\":18446744073709551615,\"é\":\"\\\"\\n😀\"}";

  private final TestEngine client = new TestEngine();

  @BeforeEach
  void load() throws IOException {
    JsonCommands.install(client.engine());
    put("doc", DOCUMENT);
    put("five", "5");
    client.ok("SET", "text", "{}");
  }

  private void put(String key, String document) throws IOException {
    Engine engine = client.engine();
    Value value =
        sink -> {
          sink.module(RedisJson.TEXT_VERSION_ID);
          sink.part(RedisJson.items(Slice.utf8(document)));
        };
    engine
        .keyspace()
        .database(0)
        .put(Slice.utf8(key), engine.keyspace().importValue(ValueType.MODULE, value));
  }

  @ParameterizedTest
  @CsvSource(
      delimiterString = " -> ",
      quoteCharacter = '`',
      textBlock =
          """
          $.a -> [1]
          .a -> 1
          o.q.x -> 2.50
          ["a-b"] -> 1e100
          $.a-b -> [1e100]
          $['a,[b'] -> [18446744073709551615]
          $.é -> ["\\"\\n😀"]
          $.n -> [null]
          $.zz -> []
          $.a.b -> []
          $.n.b -> []
          $.a[0] -> []
          $.o[0] -> []
          $.l[9] -> []
          $.l[-9] -> []
          $.l[-1] -> [4]
          $.l.[1] -> [1]
          $.l[0:5:2] -> [0,2,4]
          $.l[1:-1] -> [1,2,3]
          $.l[:] -> [0,1,2,3,4]
          $.l[2,0,9] -> [2,0]
          $['a','zz','n'] -> [1,null]
          $.o.*.x -> [1,2.50,"1"]
          $.u[*].t -> [[1]]
          $.u[*].t[0] -> [1]
          $..x -> [1,2.50,"1"]
          $..n -> [null,"Ann","b/ob"]
          $.u..* -> [{"n":"Ann","t":[1]},{"n":"b/ob"},"Ann",[1],1,"b/ob"]
          ..x -> 1
          $.o[?(@.x>1)] -> [{"x":2.50}]
          $.o[?(@.x==1)] -> [{"x":1}]
          $.o[?(@.x==2.5)].x -> [2.50]
          $.o[?(@.x!=1)].x -> [2.50,"1"]
          $.o[?(@.y)] -> [{"y":false}]
          $.o[?@.y==false] -> [{"y":false}]
          $..[?(@.x=="1")] -> [{"x":"1"}]
          $[?(@==null)] -> [null]
          $.l[?(@>2&&@<4||@==0)] -> [0,3]
          $.l[?(@ > $.a)] -> [2,3,4]
          $.u[?(@.t[0]==1)].n -> ["Ann"]
          $.u[?(@.n =~ "(?i)^a")].n -> ["Ann"]
          $.u[?(@.n =~ "/o")].n -> ["b/ob"]
          $.u[?(@.n=='$==')] -> []
          $..[?(@ =~ "1|A")] -> ["1","Ann"]
          $..[?(@.n =~ ".*")].n -> ["Ann","b/ob"]
          $.l[?($.u[0].n =~ "n$" && @ < 1)] -> [0]
          $..[?(@.x)].x -> [1,2.50,"1"]
          $..[?(@ > 3)] -> [1e100,18446744073709551615,4]
          """)
  void aPathSelectsWhatItDoesInRedisJson(String path, String expected) {
    assertThat(client.ok("JSON.GET", "doc", path).text()).isEqualTo(expected);
  }

  @Test
  void getTakesSeveralPathsAndALayout() {
    assertThat(client.ok("JSON.GET", "doc").text()).isEqualTo(DOCUMENT);
    assertThat(client.ok("JSON.GET", "five", "$").text()).isEqualTo("[5]");
    assertThat(client.ok("JSON.GET", "doc", "a", ".n").text()).isEqualTo("{\"a\":1,\".n\":null}");
    assertThat(client.ok("JSON.GET", "doc", "a", "$.z").text()).isEqualTo("{\"a\":[1],\"$.z\":[]}");
    assertThat(
            client
                .ok("JSON.GET", "doc", "INDENT", ">", "NEWLINE", "|", "SPACE", "_", "u[0]")
                .text())
        .isEqualTo("{|>\"n\":_\"Ann\",|>\"t\":_[|>>1|>]|}");
    assertThat(client.ok("JSON.GET", "none").isNull()).isTrue();
    assertThat(client.call("JSON.GET", "doc", ".zz").text()).contains("'$.zz' does not exist");
    assertThat(client.call("JSON.GET", "text").text()).startsWith("WRONGTYPE");
  }

  @Test
  void typeAndMget() {
    assertThat(client.ok("JSON.TYPE", "doc").text()).isEqualTo("object");
    assertThat(client.ok("JSON.TYPE", "doc", "$.*").texts())
        .containsExactly(
            "integer", "null", "object", "array", "array", "number", "integer", "string");
    assertThat(client.ok("JSON.TYPE", "doc", ".zz").isNull()).isTrue();
    var replies = client.ok("JSON.MGET", "doc", "five", "text", "none", "$.a").items();
    assertThat(replies.stream().map(reply -> reply.isNull() ? "nil" : reply.text()))
        .containsExactly("[1]", "[]", "nil", "nil");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "$[",
        "$.",
        "$.l]",
        "$.l[?(@>)]",
        "$.l[x]",
        "$.u[?(@.t == [1])]",
        "$.l[::0]",
        "$.l[0:1]x"
      })
  void whatIsNoPathIsAnErrorAndNotAnEmptyAnswer(String path) {
    assertThat(client.call("JSON.GET", "doc", path).text()).contains("cannot read the JSONPath");
  }

  @Test
  void anyPathGetsAReply() {
    String[] pieces =
        "$ . .. [ ] [?( )] ( ) @ * , : - 1 l o u ' \" == =~ < && ! length()".split(" ");
    var random = new Random(1);
    for (int i = 0; i < 20_000; i++) {
      var path = new StringBuilder(random.nextBoolean() ? "$.l[?(@" : "$.");
      for (int n = random.nextInt(6); n >= 0; n--)
        path.append(pieces[random.nextInt(pieces.length)]);
      if (path.charAt(2) == 'l') path.append(")]");
      assertThat(client.call("JSON.GET", "doc", path.toString()).text())
          .as("%s", path)
          .matches("(?s)\\[.*]|ERR cannot read the JSONPath .*");
    }
  }
}
