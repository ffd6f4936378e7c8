package rdbkit.cli.follow;

/** Hears how a run goes. */
public interface FollowListener {
  /** A sentence that the user must see; from any thread. */
  void note(String sentence);

  /** Several times a second. */
  void progress(Status status, boolean isCaughtUp);
}
