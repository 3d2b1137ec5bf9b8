<?xml version='1.0' encoding='UTF-8'?>
<additional>
    <tlLogic id="1" type="NEMA" programID="utdf" offset="38">
        <param key="ring1" value="2,1,3,4"/>
        <param key="ring2" value="5,6,7,8"/>
        <param key="barrierPhases" value="4,8"/>
        <param key="barrier2Phases" value="1,6"/>
        <param key="minRecall" value="1"/>
        <param key="maxRecall" value="2,6"/>
        <param key="total-cycle-length" value="100"/>
        <param key="coordinate-mode" value="true"/>
        <param key="fixForceOff" value="true"/>
        <param key="controllerType" value="Type 170"/>
        <param key="detector-length" value="15"/>
        <param key="detector-length-leftTurnLane" value="15"/>
        <param key="tlsumo.min-splits" value="1:10 2:27 3:10 4:27.5 5:10 6:27 7:10 8:27.5"/>
        <param key="tlsumo.lead-lag" value="1,3,5,7"/>
        <phase duration="13" state="Grrsrrrsrrsrrs" minDur="5" maxDur="13" name="1" vehext="2" yellow="3.5" red="1.5"/>
        <phase duration="32" state="rrrsrGGGrrsrrs" minDur="10" maxDur="32" name="2" vehext="3" yellow="4.3" red="1.7"/>
        <phase duration="9" state="rrrsrrrsrrsGrs" minDur="5" maxDur="9" name="3" vehext="2" yellow="3.5" red="1.5"/>
        <phase duration="24.5" state="rrrsrrrsgGGrrs" minDur="7" maxDur="24.5" name="4" vehext="3" yellow="3.5" red="2"/>
        <phase duration="13" state="rrrsGrrsrrsrrs" minDur="5" maxDur="13" name="5" vehext="2" yellow="3.5" red="1.5"/>
        <phase duration="32" state="rGGGrrrsrrsrrs" minDur="10" maxDur="32" name="6" vehext="3" yellow="4.3" red="1.7"/>
        <phase duration="9" state="rrrsrrrsGrsrrs" minDur="5" maxDur="9" name="7" vehext="2" yellow="3.5" red="1.5"/>
        <phase duration="24.5" state="rrrsrrrsrrsgGG" minDur="7" maxDur="24.5" name="8" vehext="3" yellow="3.5" red="2"/>
    </tlLogic>
    <tlLogic id="2" type="NEMA" programID="utdf" offset="37">
        <param key="ring1" value="0,2,0,4"/>
        <param key="ring2" value="0,6,0,8"/>
        <param key="barrierPhases" value="4,8"/>
        <param key="barrier2Phases" value="2,6"/>
        <param key="minRecall" value=""/>
        <param key="maxRecall" value="2,6"/>
        <param key="total-cycle-length" value="50"/>
        <param key="coordinate-mode" value="true"/>
        <param key="fixForceOff" value="true"/>
        <param key="controllerType" value="Type 170"/>
        <param key="detector-length" value="15"/>
        <param key="detector-length-leftTurnLane" value="15"/>
        <param key="tlsumo.min-splits" value="2:19 4:24 6:19 8:24"/>
        <param key="tlsumo.lead-lag" value=""/>
        <phase duration="20" state="gGGGrrrsrrrrrs" minDur="10" maxDur="20" name="2" vehext="3" yellow="4" red="1"/>
        <phase duration="20" state="rrrsrrrsgGGrrs" minDur="7" maxDur="20" name="4" vehext="3" yellow="3.5" red="1.5"/>
        <phase duration="20" state="rrrsgGGGrrrrrs" minDur="10" maxDur="20" name="6" vehext="3" yellow="4" red="1"/>
        <phase duration="20" state="rrrsrrrsrrrgGG" minDur="7" maxDur="20" name="8" vehext="3" yellow="3.5" red="1.5"/>
    </tlLogic>
    <tlLogic id="3" type="NEMA" programID="utdf" offset="26">
        <param key="ring1" value="1,2,0,4"/>
        <param key="ring2" value="5,6,0,8"/>
        <param key="barrierPhases" value="4,8"/>
        <param key="barrier2Phases" value="2,6"/>
        <param key="minRecall" value="4,8"/>
        <param key="maxRecall" value="2,6"/>
        <param key="total-cycle-length" value="100"/>
        <param key="coordinate-mode" value="true"/>
        <param key="fixForceOff" value="true"/>
        <param key="controllerType" value="Type 170"/>
        <param key="detector-length" value="15"/>
        <param key="detector-length-leftTurnLane" value="15"/>
        <param key="tlsumo.min-splits" value="1:10 2:25 4:27.5 5:10 6:25 8:27.5"/>
        <param key="tlsumo.lead-lag" value="1,5"/>
        <phase duration="15" state="rrrsGrrsrrsrrG" minDur="5" maxDur="15" name="1" vehext="2" yellow="3.5" red="1.5"/>
        <phase duration="38" state="rGGGrrrsrrsrrs" minDur="10" maxDur="38" name="2" vehext="3" yellow="4.3" red="1.7"/>
        <phase duration="30.5" state="rrrsrrrsgGGrrs" minDur="8.9" maxDur="30.5" name="4" vehext="3" yellow="3.5" red="2"/>
        <phase duration="15" state="Grrsrrrsrrsrrs" minDur="5" maxDur="15" name="5" vehext="2" yellow="3.5" red="1.5"/>
        <phase duration="38" state="rrrsrGGGrrsrrs" minDur="10" maxDur="38" name="6" vehext="3" yellow="4.3" red="1.7"/>
        <phase duration="30.5" state="rrrsrrrsrrsgGG" minDur="8.9" maxDur="30.5" name="8" vehext="3" yellow="3.5" red="2"/>
    </tlLogic>
</additional>
