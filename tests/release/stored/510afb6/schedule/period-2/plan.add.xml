<?xml version='1.0' encoding='UTF-8'?>
<additional>
    <tlLogic id="22" type="static" programID="tlsumo" offset="0">
        <phase duration="20" state="GGGgrrrGGGrrr"/>
        <phase duration="3" state="yyyyrrryyyrrr"/>
        <phase duration="13" state="rrrrGGgrrrGGg"/>
        <phase duration="3" state="rrrryyyrrryyy"/>
    </tlLogic>
    <tlLogic id="23" type="static" programID="tlsumo" offset="0">
        <phase duration="11" state="GGGgrrrGGGgrrr"/>
        <phase duration="3" state="yyyyrrryyyyrrr"/>
        <phase duration="13" state="rrrrGGgrrrrGGg"/>
        <phase duration="3" state="rrrryyyrrrryyy"/>
    </tlLogic>
    <tlLogic id="24" type="static" programID="tlsumo" offset="0">
        <phase duration="20" state="GGGgrrrGGGgrrr"/>
        <phase duration="3" state="yyyyrrryyyyrrr"/>
        <phase duration="13" state="rrrrGGgrrrrGGg"/>
        <phase duration="3" state="rrrryyyrrrryyy"/>
    </tlLogic>
    <tlLogic id="33" type="static" programID="tlsumo" offset="0">
        <phase duration="12" state="rrrGGgrrrGGg"/>
        <phase duration="3" state="rrryyyrrryyy"/>
        <phase duration="12" state="GGgrrrGGgrrr"/>
        <phase duration="3" state="yyyrrryyyrrr"/>
    </tlLogic>
</additional>
