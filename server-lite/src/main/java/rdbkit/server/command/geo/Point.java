package rdbkit.server.command.geo;

import java.math.BigDecimal;
import java.math.RoundingMode;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.encoding.Doubles;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.CommandException;
import rdbkit.server.engine.Reply;

/** A place on a spherical Earth, in degrees. */
record Point(double longitude, double latitude) {
  static final double MAX_LONGITUDE = 180;

  /** Where the Web Mercator square ends. */
  static final double MAX_LATITUDE = 85.05112878;

  /** The radius that Redis measures with. */
  static final double EARTH_RADIUS_METERS = 6372797.560856;

  static final double RADIANS_PER_DEGREE = Math.PI / 180;

  /** Reads the longitude at {@code index} and the latitude after it. */
  static Point parse(Call call, int index) {
    double longitude = call.doubleArg(index);
    double latitude = call.doubleArg(index + 1);
    if (Math.abs(longitude) <= MAX_LONGITUDE && Math.abs(latitude) <= MAX_LATITUDE) {
      return new Point(longitude, latitude);
    }
    throw CommandException.error(
        "invalid longitude,latitude pair " + fixed(longitude, 6) + "," + fixed(latitude, 6));
  }

  /** Null for NaN, which is how a sorted set answers for a missing member. */
  static @Nullable Point ofScore(double score) {
    return Double.isNaN(score) ? null : Cell.ofScore(score).center();
  }

  /** As C's {@code %.Nf}. */
  static String fixed(double value, int decimals) {
    if (!Double.isFinite(value)) return Doubles.format(value);
    return new BigDecimal(value).setScale(decimals, RoundingMode.HALF_EVEN).toPlainString();
  }

  /** Along a great circle, by the haversine formula. */
  double metersTo(Point other) {
    double across = Math.sin((radians(other.longitude) - radians(longitude)) / 2);
    if (across == 0) return metersNorthOrSouthTo(other);
    double from = radians(latitude);
    double to = radians(other.latitude);
    double along = Math.sin((to - from) / 2);
    double haversine = along * along + Math.cos(from) * Math.cos(to) * across * across;
    // Between opposite points, rounding can push the haversine past 1.
    return 2 * EARTH_RADIUS_METERS * Math.asin(Math.min(1, Math.sqrt(haversine)));
  }

  double metersNorthOrSouthTo(Point other) {
    return EARTH_RADIUS_METERS * Math.abs(radians(other.latitude) - radians(latitude));
  }

  void writeTo(Reply reply) {
    reply.array(2);
    writeCoordinate(reply, longitude);
    writeCoordinate(reply, latitude);
  }

  /** Old servers gave 17 decimal places. */
  private static void writeCoordinate(Reply reply, double degrees) {
    if (!reply.hasAllDigits()) reply.doubleValue(degrees);
    else
      reply.doubleText(
          new BigDecimal(degrees)
              .setScale(17, RoundingMode.HALF_EVEN)
              .stripTrailingZeros()
              .toPlainString());
  }

  static double radians(double degrees) {
    return degrees * RADIANS_PER_DEGREE;
  }
}
