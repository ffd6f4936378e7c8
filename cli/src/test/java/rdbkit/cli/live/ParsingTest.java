package rdbkit.cli.live;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.Objects;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import rdbkit.cli.terminal.UsageException;

class ParsingTest {
  private static Address parse(String url) {
    return Address.parse(url, name -> null);
  }

  @ParameterizedTest
  @CsvSource({
    "redis://cache.example, redis://cache.example:6379, '', ",
    "REDISS://ann:p%40w@[::1]:7000/2?insecure=yes, rediss://[::1]:7000/2, ann, p@w",
    "rediss://:pw@h?cert=ann@corp.pem, rediss://h:6379, '', pw",
    "valkey://word@my_host/, valkey://my_host:6379, '', word",
    "redis+sentinel://:pw@h/main/2, redis+sentinel://h:26379/main/2, '', pw",
    "'rediss+sentinel://a:1,[::1]:2/x?cacert=c', 'rediss+sentinel://a:1,[::1]:2/x', '', ",
    "unix://ann:pw@/run/r.sock?db=3, unix:///run/r.sock?db=3, ann, pw",
    "redis://:a:b@c/d%z@h:1, redis://h:1, '', a:b@c/d%z"
  })
  void readsAUrl(String url, String shown, String user, String password) {
    Address address = parse(url);
    assertThat(address).hasToString(shown);
    assertThat(address.login.user()).isEqualTo(user);
    assertThat(Objects.toString(address.login.password(), null)).isEqualTo(password);
  }

  @ParameterizedTest
  @CsvSource({
    "redis://, of the form",
    "redis://h:70000, of the form",
    "redis+sentinel://h:1, /SERVICE",
    "unix://r.sock, /PATH",
    "redis://h/x, of the form",
    "s3://bucket/dump.rdb, not s3://",
    "redis://h?vai=scan, options are via",
    "redis://h?cacert=ca.pem, needs rediss://",
    "redis://h?password-env=UNSET, that is set"
  })
  void refusesAUrl(String url, String message) {
    assertThatThrownBy(() -> parse(url))
        .isInstanceOf(UsageException.class)
        .hasMessageContaining(message);
  }

  @Test
  void anyChangeToAUrlGivesAResultOrAnOrdinaryError() {
    Random random = new Random(6);
    String alphabet = "*$:-+\r\n0129@/?%[]=&";
    int refused = 0;
    for (int round = 0; round < 5000; round++) {
      char[] url = "redis://u:p%41@[::1]:6379/0?via=scan&timeout=5".toCharArray();
      for (int edit = 0; edit <= round % 3; edit++) {
        url[8 + random.nextInt(url.length - 8)] =
            alphabet.charAt(random.nextInt(alphabet.length()));
      }
      try {
        parse(new String(url));
      } catch (UsageException e) {
        refused++;
      }
    }
    assertThat(refused).isBetween(1000, 4999);
  }
}
