"""The Portuguese for each phrase on a crew's sheet, worded to suit both Portugal and Brazil."""

_WORDS = """
    Monday=segunda-feira Tuesday=terça-feira Wednesday=quarta-feira Thursday=quinta-feira
    Friday=sexta-feira Saturday=sábado Sunday=domingo January=janeiro February=fevereiro March=março
    April=abril May=maio June=junho July=julho August=agosto September=setembro October=outubro
    November=novembro December=dezembro
    east=leste north-east=nordeste north=norte north-west=noroeste west=oeste south-west=sudoeste
    south=sul south-east=sudeste
    Officer=Agente Van=Viatura Truck=Viatura Sector=Setor Depot=Depósito Base=Base Start=Início
    End=Fim Inspecting=Fiscalização Walking=Deslocação Driving=Trajeto Serving=Serviço
    centre=centro new=novo Summary=Resumo Routes=Percursos
    inspections=fiscalizações collections=recolhas kerb=segmento meter=parquímetro task=tarefa
    date=data time=hora amount=montante value=valor cash=dinheiro load=carga officer=agente
    van=viatura truck=viatura sector=setor route=percurso step=passo kind=tipo planned=previsto
    minutes=minutos place=local detail=detalhe work=serviço travel=trajeto pause=pausa
"""
PORTUGUESE = dict(pair.split("=") for pair in _WORDS.split()) | {
    "{0} {1} {2} {3}": "{0}, {1} de {2} de {3}",
    "{} and {} more": "{} e mais {}",
    "{} min": "{} min",
    "{} m {}": "{} m {}",
    **{
        f"{{}} {english}{ending}": f"{{}} {portuguese}"
        for english, both in {
            "officer": "agente agentes",
            "shift": "turno turnos",
            "inspection": "fiscalização fiscalizações",
            "meter": "parquímetro parquímetros",
            "route": "percurso percursos",
            "kerb": "segmento segmentos",
            "task": "tarefa tarefas",
            "sector": "setor setores",
            "area": "área áreas",
        }.items()
        for ending, portuguese in zip(("", "s"), both.split(), strict=True)
    },
    # Places and directions
    "Street {}": "Rua {}",
    "unnamed road": "via sem nome",
    "node {}": "nó {}",
    "to node {}": "até ao nó {}",
    "to {}": "até {}",
    "by {}": "por {}",
    "Continue": "Siga em frente",
    "Turn back": "Inverta o sentido",
    "Turn left": "Vire à esquerda",
    "Turn right": "Vire à direita",
    "Bear left": "Siga pela esquerda",
    "Bear right": "Siga pela direita",
    "Turn sharp left": "Vire bem à esquerda",
    "Turn sharp right": "Vire bem à direita",
    # Patrols
    "Patrols: {}": "Fiscalização: {}",
    "No inspections": "Sem fiscalizações",
    "{} · worth {} · {} inspecting": "{} · valor {} · {} em fiscalização",
    "Ride to {}": "Transporte até {}",
    "Ride back from {}": "Transporte de volta desde {}",
    "Start at {}": "Início: {}",
    "Finish at {}": "Fim: {}",
    "the base at {}": "ponto base em {}",
    "at the depot by {}": "no depósito às {}",
    "Set out again at {}": "Retome às {}",
    "Wait until {}": "Aguarde até às {}",
    "Walk {} m": "Caminhe {} m",
    "there and back": "ida e volta",
    "three passes": "três passagens",
    "on your left": "à sua esquerda",
    "on your right": "à sua direita",
    "kerb {}": "segmento {}",
    # Collection
    "Collection: {}": "Recolha: {}",
    "Meter emptied": "Parquímetro a esvaziar",
    "Meter {}": "Parquímetro {}",
    "{} · cash {} · back at {}": "{} · valor {} · regresso às {}",
    "Keys to hand over: {}": "Chaves a entregar: {}",
    "key {}": "chave {}",
    "Drive {} min": "Siga {} min",
    "Unload at the depot": "Descarregue no depósito",
    "Back at the depot": "Chegada ao depósito",
    "forced: it {}": "obrigatório: {}",
    "is marked as forced": "por indicação",
    "held {} on {}, where {} was expected": "tinha {} em {}, e esperava-se {}",
    "had been left too long or too full on {}": "estava cheio ou em atraso em {}",
    "is expected to hold over {}": "deve ter mais de {}",
    "has not been emptied for {} open hours": "sem recolha há {} horas de funcionamento",
    # Covering
    "Covering routes: {}": "Percursos de serviço: {}",
    "Rounds on foot: {}": "Rondas a pé: {}",
    "partial plan": "plano parcial",
    "Empty travel": "Trajeto em vazio",
    "Depot or dump site": "Depósito ou local de descarga",
    "Start and end at {}.": "Início e fim em {}.",
    "load {}": "carga {}",
    "loads {}": "cargas {}",
    "task {}": "tarefa {}",
    "Unload at {}": "Descarregue em {}",
    "Drive {}": "Percorra {}",
    "Serve {}": "Atenda {}",
    "Walk {}": "Percorra {}",
    "Inspect {}": "Fiscalize {}",
    "{} and drive {}": "{} e percorra {}",
    "{} and serve {}": "{} e atenda {}",
    "{} and walk {}": "{} e percorra {}",
    "{} and inspect {}": "{} e fiscalize {}",
    # Sectors
    "Sectors: {}": "Setores: {}",
    "General map": "Mapa geral",
    "Area {}": "Área {}",
    "Sector {}": "Setor {}",
    "Kerb {}": "Segmento {}",
    "extra supervision": "supervisão reforçada",
    "was in {}": "era do setor {}",
    "{} in {} pieces": "{} em {} partes",
    # Sheets
    "Sheet {} of {}": "Folha {} de {}",
    "Leg {} of {}": "Etapa {} de {}",
    "Rest of the route": "Resto do percurso",
    "Schematic map": "Mapa esquemático",
    "Write the time at each stop that you make, and leave the others empty.": (
        "Escreva a hora de cada serviço feito e deixe os restantes em branco."
    ),
}
