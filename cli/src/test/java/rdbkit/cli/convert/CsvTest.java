package rdbkit.cli.convert;

import static org.assertj.core.api.Assertions.assertThat;
import static rdbkit.cli.convert.Conversions.attempt;
import static rdbkit.cli.convert.Conversions.attemptOn;
import static rdbkit.cli.convert.Conversions.string;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class CsvTest {
  private static final String DATA =
      """
      {'key':'s','type':'string','value':'abc','expiresAtMs':4102444800000}
      {'key':'l','type':'list','value':['a','bcd']}
      {'key':'z','type':'zset','value':[['m',-1.5]]}
      {'key':'h','type':'hash','value':{'f':'v'},'fieldExpiresAtMs':{'f':4102444800000}}
      {'key':'x','type':'stream','value':{'entries':[{'id':'1-1','fields':{'f':'v','g':'w'}}]}}
      {'key':'d','type':'module','value':{'json':[1,2]}}
      """;

  @Test
  void aRowPerKeyGivesItsSizes() {
    byte[] rdb = attemptOn(DATA, "--to", "rdb").expect(0).outBytes();
    assertThat(attempt(rdb, "-", "--to", "csv").out().lines().toList())
        .hasSize(7)
        .startsWith(
            "db,key,type,encoding,expires_at,elements,data_bytes,largest_element_bytes,stored_bytes,memory_bytes,family",
            "0,s,string,raw,2100-01-01T00:00:00Z,1,3,3,16,104,s",
            "0,l,list,quicklist,,2,4,3,21,72,l");
  }

  @Test
  void aRowPerElementGivesItsContent() {
    assertThat(attemptOn(DATA, "--to", "csv", "--rows", "element").out())
        .isEqualTo(
            """
            db,key,type,expires_at,index,field,value,score,element_expires_at
            0,s,string,2100-01-01T00:00:00Z,,,abc,,
            0,l,list,,0,,a,,
            0,l,list,,1,,bcd,,
            0,z,zset,,,,m,-1.5,
            0,h,hash,,,f,v,,2100-01-01T00:00:00Z
            0,x,stream,,1-1,f,v,,
            0,x,stream,,1-1,g,w,,
            0,d,module,,,ReJSON-RL,"[1,2]",,
            """);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      =1+1          | '=1+1
      @SUM(A1)      | '@SUM(A1)
      -2+3          | '-2+3
      +1            | '+1
      -12.5         | -12.5
      `  =1`        | '  =1
      ＝1           | '＝1
      \\u0027a      | ''a
      =a,\\"b\\"    | "'=a,""b\"""
      a;=1          | "a;=1"
      \\u001b[0m    | base64:G1swbQ==
      base64:       | base64:YmFzZTY0Og==
      héllo         | héllo
      """)
  void aCellStaysTextAndCanBeTurnedBack(String value, String cell) {
    assertThat(attemptOn(string(0, "k", value), "--to", "csv", "--rows", "element").expect(0).out())
        .endsWith("\n0,k,string,,,," + cell + ",,\n");
  }
}
