/* Every placement algorithm, in the order of help text. Included with LB_PLACER defined. */
LB_PLACER(tslb)
LB_PLACER(rslb)
LB_PLACER(dlb)
