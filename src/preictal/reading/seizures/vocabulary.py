"""The words of annotations in English, German, French, Italian and Spanish: lower case, and without accents."""


def _words(*lines: str) -> frozenset[str]:
    return frozenset(word for line in lines for word in line.split())


SEIZURE = _words(
    "seizure seizures sz szs szr seiz seizing ictal convulsion convulsions gtc gtcs fbtcs epilepticus",
    "fnsz gnsz spsz cpsz absz tnsz cnsz tcsz atsz mysz",  # the TUH corpus's codes
    "anfall anfalle anfallen anfaelle iktal iktale iktales iktaler gtka",
    "crise crises ictale ictales crisi convulsione convulsioni crisis convulsiones",
)
PLURAL = _words("seizures szs convulsions anfalle anfaelle crises convulsioni convulsiones")
# These may be a seizure, and often are not.
SUSPECT = _words(
    "aura spell pushbutton absence absenz assenza ausencia ataque attacco krampf krampft myoclonus seizurelike",
    "patiententaste ereignistaste",
)
SUSPECT_PHRASES = (
    "push button", "patient button", "event button", "button press", "button pressed", "patient event",
    "clinical event", "typical event", "habitual event", "typical episode", "tonic clonic", "grand mal",
    "decharge critique", "scarica critica", "etat de mal", "stato di male",
)  # fmt: skip

START = _words(
    "start starts started starting onset begin begins beginning began",
    "beginn beginnt anfang debut commence inizio inizia esordio inicio inicia comienzo comienza empieza",
)
END = _words(
    "end ends ended ending offset stop stops stopped termination terminates terminated finished ceased resolved",
    "ende endet beendet vorbei fin finie terminee arret termine finita terminata cessata final termina terminada cese",
)
ONGOING = _words(
    "ictal iktal ictale continues continuing continued ongoing still spread spreads spreading evolves evolving during",
    "weiter weiterhin anhaltend wahrend continue pendant continua durante sigue",
)
NOT_ENDED = r"\b(not|nicht|pas|non) (yet |encore |ancora )?(stop|end|over|beendet|vorbei|termin|fini)|\bno termina"
DURATIONS = _words("s sec secs second seconds min mins minute minutes sek sekunden minuten secondes minuti minutos")

NEGATIONS = _words(
    "no not without never neither nor denies denied negative",
    "kein keine keinen keiner keinem keinerlei nicht ohne pas sans aucun aucune ni",
    "non nessun nessuna nessuno senza niente sin ningun ninguna",
)
NEGATING_PHRASES = r"\b(absence (of|de|d)|assenza di|ausencia de|free (of|from)|frei von|libre de|liber[oa] da)\b"
# What may stand between a negation and the seizure that it denies.
QUALIFIERS = _words(
    "a an any the further more other new obvious clear clearly definite definitive overt apparent typical real true",
    "clinical subclinical electrographic electroclinical electrical eeg epileptic focal generalized generalised",
    "evidence sign signs of for with having had have has recorded reported observed witnessed associated",
    "ein einen eine weiterer weitere weiteren epileptischer epileptischen epileptische klinischer klinischen klinische",
    "sicherer eindeutiger erneuter hinweis hinweise anhalt auf fur",
    "de d une un nouvelle autre signe signes vraie e ci sono una di altra altre ulteriori segni evidenza evidenti",
    "es hay hubo mas nueva nuevas otra otras signos evidencia se observa observan registra registran",
)
ALTERNATIVES = _words("or nor oder noch ou ni o ne")
ENDS_NEGATION = _words(
    "during before after at until then but since",
    "wahrend vor nach bei beim im aber dann pendant avant apres mais puis lors durante prima dopo ma poi antes",
    "despues tras pero luego",
)
REFUSALS = _words("no none nein keine kein non aucune nessuna ninguna negative false rejected excluded 0")
REFUTED = (
    r"free|frei|freiheit|none|nein|keine?|no$|non$|ruled out|excluded|rejected|ausgeschlossen|exclue|esclusa|descartada"
    r"|absent|absente|assente|assenti|ausente|ausentes"
    r"|(not|nicht|non|no|pas) (confirm|conferm|bestatig|seen|detected|found|observ|record|present)\w*"
)
PARTIAL_VIEWS = _words("video camera scalp surface clinically klinisch cliniquement clinicamente by")
# Directly before a seizure's word, these make it another thing.
PREFIXES = _words("pre post inter peri pseudo anti pra prae false falsa fausse simulated mock")
OTHER_ATTACKS = _words(
    "psychogenic nonepileptic pnes nesz dissociative functional psychogen psychogener psychogene dissoziativer",
    "nichtepileptischer psicogena psicogenica schlag husten panik schwindel wut asthma migrane nies lach",
    "angoisse panique toux larmes asthme ansia panico pianto tosse asma ansiedad angustia tos llanto",
    "hypertensive ipertensiva hipertensiva asmatica",
)
# Beside a seizure's word, these speak of care, of the past, or of a detector's settings.
TOPICS = _words(
    "precaution precautions prophylaxis medication medications meds drug drugs protocol threshold risk diary history",
    "hx zone focus pads test monitoring montage processed processing analysis analyzed analysed probability trend",
    "count search searched scan scanned kalender tagebuch risiko prophylaxe medikation anamnese uberwachung analyse",
    "antecedent antecedents antecedentes risque rischio riesgo storia historia",
)
DETECTORS = _words(
    "detection detections detector detected detect auto automatic alarm alert button",
    "erkennung detektion detektor taste knopf detecteur detectee alarme bouton",
    "rilevamento rilevazione rilevata allarme pulsante deteccion detectada alarma boton",
)
SWITCHES = _words(
    "on off enabled disabled active activated deactivated running paused resumed settings initialized",
    "an ein aus aktiv aktiviert deaktiviert activee desactivee attivo attivato attivata disattivato disattivata",
    "activada desactivada",
)
HEDGES = (
    r"\?|\b(poss|possibl\w+|possibile|posible|prob|probab[il]\w+|(un)?likely|suspect\w*|suspici\w+|questionable|query"
    r"|maybe|perhaps|may|might|could|think|thinks|feels|felt|unsure|uncertain|unclear|unconfirmed|doubtful|equivocal"
    r"|candidate|like|vs|versus|rule out|cannot|fraglich\w*|verdacht\w*|verdachtig\w*|moglich\w*|vielleicht|evtl"
    r"|eventuell|unklar\w*|wahrscheinlich\w*|artig\w*|douteuse|doute|peut etre|sospett\w+|dubbi\w+|forse|sospech\w+"
    r"|dudos\w+|quizas?|mimic\w*|resembl\w+|art[ei]fa[ckt]t\w*)\b"
)
# A seizure that such a word points to lies at another time.
ELSEWHERE = _words(
    "after before since last previous prior yesterday awaiting waiting nach vor seit letzter letzten gestern",
    "apres avant depuis derniere hier dopo prima ultima ieri despues antes tras desde ayer",
)
# With a start or an end and nothing else, the first kind means a seizure's, and the second kind may.
SEIZURE_EDGES = _words(
    "eeg electrographic electrical clinical klinischer klinisches clinique electrique clinico elettrico electrico"
)
FILLERS = _words("z definite clear earliest first event generalized of the de du di del")

SEIZURE_TYPES = _words(
    "focal generalized generalised partial complex simple tonic clonic atonic myoclonic absence spasm spasms aura",
    "aware impaired unaware motor nonmotor hypermotor hyperkinetic automatisms subclinical clinical electrographic",
    "electroclinical temporal frontal parietal occipital bilateral unknown unclassified status cluster lead nocturnal",
    "fas fias fbtc cps sps sgtc sgtcs cp sp sg uc fokal generalisiert focale focal generalisee generalizzata",
    "generalizada confirmed definite accepted yes true",
)
NOT_SEIZURES = _words(
    "bckg background baseline normal interictal preictal postictal nonseizure impd impedance calibration artifact",
    "artefact artefakt artefatto artefacto artf eyem chew shiv musc elec elpp spsw gped pled spike spikes ied",
    "sleep wake awake arousal eyes photic hyperventilation medication movement",
)
OTHER_ONSETS = NOT_SEIZURES | _words(
    "drowsiness drowsy rem hv stimulus stim stimulation recording trial task correction"
)

# The cells of lists and diaries.
SURE_TYPES = _words(
    "tonic clonic atonic myoclonic myoclonus absence absences absenz spasm spasms aura auras hypermotor hyperkinetic",
    "automatisms subclinical electrographic electroclinical fas fias fbtc cps sps sgtc sgtcs tc tcs gelastic",
    "tonisch klonisch tonique clonique tonico clonica assenza ausencia",
)
TYPE_PHRASES = r"\b((grand|petit) mal|drop attack|non ?convulsive|status epilepticus)\b"
LOOSE_TYPES = _words("clinical lead status unknown simple complex motor frontal temporal parietal occipital bilateral")
NEVER_SEIZURES = _words(
    "bckg background baseline interictal preictal postictal nonseizure impd impedance calibration artifact artifacts",
    "artefact artefacts artefakt artefatto artefacto artf scheduled routine periodic realtime saturation noise",
)
REFUTATIONS = (
    r"\b(false|falsa|fausse|falscher) (alarm|alarme|alarma|positiv|detect|trigger|event|warning)\w*|\bfehlalarm"
    r"|\bfalso (allarme|positivo)|\bfaux positif|^(fp|test|test event|duplicate|mistake|(entered in )?error|real time)$"
    r"|^(reject|delet|exclud|discard|dismiss|remov|invalid|cancel|ignor|verworfen|abgelehnt|geloscht|rejete)\w*$"
    r"|^not (epileptic|real|valid|an event)$"
)
RETRACTIONS = (
    r"(this |it )?(was |is )?(no|not|not an?|kein|keine|pas une|pas de) (real |true |epileptic )?(seizure|anfall|crise)"
    r"|(a )?false (alarm|positive|detection)|fehlalarm|(non|not) ?epileptic( event| seizure| attack)?|pnes"
    r"|(psychogenic|dissociative)( \w+){0,3}|duplicate( entry)?|(entered|logged) (in error|by mistake)|test entry"
)
AFFIRMATIONS = (
    r"confirmed|definite|certain|sure|accept(ed)?|approved|verified|validated|valid|real|genuine|true positive|tp"
    r"|epileptic|include(d)?|keep|bestatigt|sicher|confirmee?"
)
UNDECIDED = r"pending|unreviewed|unverified|not (yet )?(sure|reviewed|confirmed|verified)|to review|unsicher"
CARE = _words(
    "medication medications medicine meds med dose doses dosage drug drugs mg ml pill pills tablet tablets rescue",
    "appointment visit doctor reminder survey medikament medikation dosis medicament farmaco medicacion",
)
OTHER_EVENTS = NOT_SEIZURES | CARE | _words(
    "mood effect effects note trigger period menstruation menstrual headache migraine exercise alcohol stress illness",
    "fever sick fall falls asleep nap meal weight battery charging blink blinks eye muscle hv slowing spindle sharp",
    "boundary stimulus stimulation stage",
)  # fmt: skip
STATES = _words("sleep asleep wake awake nap fall falls")  # in a column of types, they describe seizures
EPISODES = _words("episode episodes attack attacks fit fits spell spells")
# What people call their seizures, and how they tell them apart.
ATTACKS = EPISODES | _words(
    "event turn jerk jerks jerking twitch twitching shake shaking stare staring drop blackout blank big small little",
    "minor major mild moderate severe short long usual typical atypical habitual one other unknown unspecified type",
    "typ vu funny odd strange confusion confused stiff stiffening unresponsive left right day night",
)
YES = _words("1 yes y true t x ja j oui si sí wahr vrai ✓")
NO = _words("0 no n false f nein non falsch faux")

# The headings of lists and diaries.
HEADING_FILLERS = _words("of the is was a an de di del name text flag final")
KIND_HEADINGS = _words(
    "label labels class event annotation type kind category entry action marker tag typ art kategorie ereignis",
    "evenement evento tipo categorie categoria",
)
EVENT_HEADINGS = _words("event action entry label annotation trial ereignis evenement evento")  # not of types
STATUS_HEADINGS = _words(
    "status certainty review verdict decision validation verification confirmation adjudication confidence bewertung"
)
STATUS_WORDS = STATUS_HEADINGS | SEIZURE | _words("event expert result outcome clinical level")
REMARK_HEADINGS = _words(
    "note notes comment comments remark remarks memo detail details checked quality symptom",
    "symptoms semiology bemerkung bemerkungen kommentar notiz notizen remarque remarques commentaire commentaires",
    "nota notas commento comentario comentarios observaciones activity situation",
    "circumstance circumstances context mood",
)
# Over what describes a seizure or names its reader, in words that no list can hold.
DESCRIBING_HEADINGS = _words(
    "reviewer reviewed rater reader annotator author scorer marker by user name initials doctor physician neurologist",
    "technician nurse observer witness source site hospital ward room side hemisphere lateralisation lateralization",
    "laterality lobe region zone location localisation localization origin focus channel channels electrode electrodes",
    "montage pattern morphology vigilance state awareness consciousness severity intensity feeling position posture",
    "trigger triggers medication description signal video weekday befunder seite",
)
# Over a column of yes and no.
AROUND_A_FLAG = _words("is was had has a an any event flag label y n yes no occurred present today count 0 1 ?")
INCLUDING = _words("valid accepted accept approved include included use keep real true genuine epileptic positive")
VERDICTS = _words("verdict decision outcome result validation adjudication")
CONFIRMING = _words("confirmed verified validated definite certain sure bestatigt")
EXCLUDING = (
    r"false (alarm|positive|detection)|fp|(reject|exclud|delet|discard|ignor|remov|invalid)\w*|duplicate|test|pnes"
    r"|non ?epileptic"
)
PEOPLE = _words(
    "patient subject participant person pat pt subj sub pid mrn paciente paziente proband animal dog mouse rat child"
)
