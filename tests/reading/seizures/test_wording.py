import pytest

from preictal.reading.seizures.annotation_text import meaning_of


@pytest.mark.parametrize(
    "text",
    [
        *("SEIZURE", "sz_foc_a", "SeizureOnset", "szend", "Sz2", "Seizure no. 3", "non-convulsive seizure"),
        *("focal non-motor seizure", "seizure without aura", "Seizure, no clinical signs", "sz, then post-ictal sleep"),
        *("no response, seizure", "no response during seizure", "No aura. Seizure", "not awake at seizure onset"),
        *("not responding - seizure", "no aura: seizure", "(no video) seizure", "no aura / seizure onset"),
        *("No. 3 seizure", "no aura\nseizure", "absence seizure", "no clinical signs, electrographic seizure"),
        *("Krampfanfall", "keine Aura: Anfall", "crise d'épilepsie", "ne répond pas, crise", "non risponde: crisi"),
        *("crisis epiléptica", "convulsión", "ataque epiléptico", "sz_gen_m_tonicClonic", "status epilepticus"),
    ],
)
def test_these_name_a_seizure(text):
    assert meaning_of(text).claim == "seizure"


@pytest.mark.parametrize(
    "text",
    [
        *("bckg", "no seizure", "No clinical seizures", "not a seizure", "non-seizure", "seizure-free", "Seizure: no"),
        *("post-ictal", "Postictal", "preIctal", "inter-ictal spike", "pseudo-seizure", "non-epileptic seizure"),
        *("anti-seizure medication given", "no evidence of seizure", "seizure not confirmed"),
        *("No further seizures", "no obvious seizure", "no seizure or ictal activity", "no seizure during sleep"),
        *("No spikes, seizures or slowing", "absence of seizures", "0 seizures", "seizures: 0", "seizure precautions"),
        *("kein Anfall", "keine Anfälle", "anfallsfrei", "Anfall ausgeschlossen", "pas de crise", "crise d'angoisse"),
        *("nessuna crisi", "non è una crisi", "crisi assente", "sin crisis", "no hay crisis", "crisis no epiléptica"),
        *("Seizure Detection On", "@SeizuresProcessed(P14) alg=5", "seizure onset zone", "artifact, not seizure"),
        *("sleep onset", "Onset of drowsiness", "DC offset", "Recording start", "A1+A2 OFF", "eyes closed"),
    ],
)
def test_these_do_not_and_leave_no_doubt(text):
    assert meaning_of(text).claim in ("denial", "nothing")


@pytest.mark.parametrize(
    "text",
    [
        *("seizure?", "possible seizure", "r/o seizure", "seizure-like event", "not sure if seizure", "Pushbutton"),
        *("Seizure not seen on video", "artifact mimicking seizure", "last seizure 3 days ago", "aura"),
        *("V.a. Anfall", "Anfallsverdacht", "crise douteuse", "sospetta crisi", "¿crisis?", "@SeizureDetected(P14)"),
    ],
)
def test_these_are_doubtful(text):
    assert meaning_of(text).claim == "doubt"


@pytest.mark.parametrize(
    ("edge", "texts"),
    [
        ("start", ["sz onset", "Anfallsbeginn", "Début de crise", "inizio crisi", "inicio de crisis", "eeg onset"]),
        ("end", ["End of seizure", "sz off", "Anfallsende", "fin de la crise", "fine crisi", "final de la crisis"]),
        ("within", ["ictal spread", "seizure did not stop", "Anfall nicht beendet", "3.5MIN SZ"]),
        (None, ["seizure", "final seizure"]),
    ],
)
def test_a_mark_tells_which_part_of_the_seizure_it_is(edge, texts):
    assert [(meaning_of(text).claim, meaning_of(text).edge) for text in texts] == [("seizure", edge)] * len(texts)
