/* Every splitting algorithm, in the order of help text. Included with LB_SPLITTER defined. */
LB_SPLITTER(level)
