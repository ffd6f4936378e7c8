package rdbkit.server.salvage;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A short campaign on small files, unless {@code bench/salvage-campaign} asks for the long one. */
class CampaignTest {
  private static final boolean IS_LONG = System.getProperty("campaign.trials") != null;
  private static final int TRIALS = Integer.getInteger("campaign.trials", 200);
  private static final int FIRST = Integer.getInteger("campaign.first", 0);

  @TempDir Path folder;

  @Test
  void everyKeyThatDiffersIsListedOrCoveredByADoubtOfItsKind() throws IOException {
    Campaign campaign =
        new Campaign(
            folder,
            Long.getLong("campaign.seed", 1),
            IS_LONG ? Campaign.LARGE_COMMANDS : 1500,
            101);
    campaign.run(FIRST, TRIALS, System.getProperty("campaign.groups", ".*"));
    if (IS_LONG) campaign.print(Boolean.getBoolean("campaign.verbose"));

    List<Tally> tallies = List.copyOf(campaign.tallies.values());
    assertThat(tallies).flatMap(tally -> tally.faults).isEmpty();
    if (IS_LONG) {
      campaign.tallies.forEach(
          (group, tally) ->
              assertThat(shareBack(List.of(tally))).as(group).isGreaterThan(floorOf(group)));
    } else {
      assertThat(shareBack(tallies)).isGreaterThan(0.99);
    }
  }

  /**
   * Under what 10,000 trials give: 99.56%, 98.57%, and 99.8% or more. In a small file, one hole
   * takes a SELECT far more often. The large files differ from run to run, and one trial can cost
   * 0.2%.
   */
  private static double floorOf(String group) {
    return switch (group) {
      case "SMALL_LOGS" -> 0.994;
      case "SMALL_DUMPS" -> 0.983;
      default -> 0.995;
    };
  }

  private static double shareBack(List<Tally> tallies) {
    long outside = tallies.stream().mapToLong(tally -> tally.count(Verdicts.OUTSIDE)).sum();
    long back = tallies.stream().mapToLong(tally -> tally.count(Verdicts.BACK)).sum();
    return (double) back / outside;
  }
}
