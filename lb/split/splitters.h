/* Every splitting algorithm, in the order of help text. Included with LB_SPLITTER defined. */
LB_SPLITTER(static)
LB_SPLITTER(fixed)
LB_SPLITTER(adaptive)
LB_SPLITTER(evsr)
LB_SPLITTER(mate)
LB_SPLITTER(ldm)
LB_SPLITTER(level)
LB_SPLITTER(level_local)
