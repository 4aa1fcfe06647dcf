# The body of root.sh, which has set ORACLE_HOME to the path that was baked into it.
OH=$ORACLE_HOME
. "$OH/install/practice/common.sh"
((EUID == 0)) || { echo "You must be logged in as root to run root.sh."; exit 1; }
fault root-script && { echo "root.sh failed, as told."; exit 1; }
log=$OH/install/root_${HOSTNAME}_$(stamp).log
for program in extjob jssu oradism; do
  [[ ! -f $OH/bin/$program ]] || { chown root "$OH/bin/$program" && chmod 4750 "$OH/bin/$program"; }
done
for program in nmo nmb nmhs; do
  [[ ! -f $OH/bin/$program.0 ]] || { cp -f "$OH/bin/$program.0" "$OH/bin/$program" && chmod 4710 "$OH/bin/$program"; }
done
echo "Finished product-specific root actions, as $(id -un)." >"$log"
echo "Check $log for the output of root script"
