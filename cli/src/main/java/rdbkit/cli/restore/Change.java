package rdbkit.cli.restore;

/** What an order does to its key. */
enum Change {
  PUT_BACK("putBack", "put back", "put back"),
  CORRECT("correct", "correct", "corrected"),
  DELETE("delete", "delete", "deleted");

  final String jsonName;
  final String verb;
  final String participle;

  Change(String jsonName, String verb, String participle) {
    this.jsonName = jsonName;
    this.verb = verb;
    this.participle = participle;
  }
}
